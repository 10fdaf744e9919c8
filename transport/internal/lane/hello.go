package lane

import (
	"encoding/binary"
	"fmt"
	"io"
)

// Version is that of the handshake, and of both lanes' formats.
const Version = 1

const helloSize = 23

// Result is the answer to an offer.
type Result byte

// An offer carries Accept.
const (
	Accept     Result = iota
	Crossed           // the answerer's own offer wins
	NotAllowed        // the offerer is not admitted
	Full              // the answerer has all the links it will keep
	SharedKey         // another running node with the offerer's key has the link
)

// Features is a set of things that a node can do. It can always carry datagrams on the stream.
type Features byte

// The features of version 1. Others are ignored.
const (
	SealedUDP Features = 1 << iota
	QUICDatagrams
	PathChallenges // answers seal.Challenge
)

// Stamp orders the hellos of one peer without a clock.
type Stamp struct {
	Run    uint64 // random, drawn at each start
	Serial uint64 // counts the hellos of that run
}

// Before reports whether s is known to have been written before t.
func (s Stamp) Before(t Stamp) bool { return s.Run == t.Run && s.Serial < t.Serial }

// Hello is the offer that opens a link's stream, or the answer to it.
//
//	0         1         2          3         7        15       23
//	+---------+---------+----------+---------+--------+--------+
//	| version | result  | features | lane ID | run    | serial |
//	+---------+---------+----------+---------+--------+--------+
type Hello struct {
	Result   Result
	Features Features
	Lane     uint32 // marks the datagrams sent to the hello's author
	Stamp    Stamp
}

// VersionError is the version of a hello that cannot be read.
type VersionError byte

func (v VersionError) Error() string {
	return fmt.Sprintf("the peer speaks link version %d and this node speaks version %d; upgrade the older one", byte(v), Version)
}

// Append appends the hello's encoding to b.
func (h Hello) Append(b []byte) []byte {
	b = append(b, Version, byte(h.Result), byte(h.Features))
	b = binary.BigEndian.AppendUint32(b, h.Lane)
	b = binary.BigEndian.AppendUint64(b, h.Stamp.Run)
	return binary.BigEndian.AppendUint64(b, h.Stamp.Serial)
}

// ReadHello reads one hello, or only the first byte of another version's.
func ReadHello(r io.Reader) (Hello, error) {
	var b [helloSize]byte
	if _, err := io.ReadFull(r, b[:1]); err != nil {
		return Hello{}, err
	}
	if b[0] != Version {
		return Hello{}, VersionError(b[0])
	}
	if _, err := io.ReadFull(r, b[1:]); err != nil {
		return Hello{}, err
	}
	return Hello{
		Result:   Result(b[1]),
		Features: Features(b[2]),
		Lane:     binary.BigEndian.Uint32(b[3:]),
		Stamp:    Stamp{binary.BigEndian.Uint64(b[7:]), binary.BigEndian.Uint64(b[15:])},
	}, nil
}

// Package packet reads and writes the datagrams that neighbours exchange:
// rows, and control datagrams that hold feedback and signed statements.
// docs/protocol.md gives every byte. Integers are big-endian.
//
// Parsers borrow their input: the slices in a result point into it.
package packet

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Version is the wire format that this package speaks.
const Version = 1

const (
	// HeaderLen is the length of the header that starts every datagram.
	HeaderLen = 5
	// RowOverhead is what a row datagram adds to the row itself.
	RowOverhead = HeaderLen + len(Tag{}) + 2
	// SealOverhead is what the paced lane adds to a datagram: its header and a GCM tag.
	SealOverhead = 25
	// MaxControlLen bounds a control datagram. It is the length of a default
	// row datagram, which fits the IPv6 minimum MTU once it is sealed.
	MaxControlLen = 1169
)

// Errors that a peer's bytes can cause.
var (
	ErrTruncated = errors.New("truncated")
	ErrMalformed = errors.New("malformed")
	ErrVersion   = errors.New("unsupported format version")
)

// Kind tells what follows a Header.
type Kind uint8

// The kinds of datagram.
const (
	KindRow        Kind = 1
	KindVouchedRow Kind = 2
	KindControl    Kind = 3
)

// Header starts every datagram.
//
//	0         4      8                              40 bits
//	| version | kind | number                       |
type Header struct {
	Kind Kind
	// Number counts the datagrams sent in one direction of a link, and wraps.
	Number uint32
}

// Append appends the header's bytes to b.
func (h Header) Append(b []byte) []byte {
	return binary.BigEndian.AppendUint32(append(b, Version<<4|byte(h.Kind)), h.Number)
}

// ParseHeader splits a datagram into its header and its body.
func ParseHeader(b []byte) (Header, []byte, error) {
	if len(b) < HeaderLen {
		return Header{}, nil, ErrTruncated
	}
	if v := b[0] >> 4; v != Version {
		return Header{}, nil, versionError(v)
	}
	h := Header{Kind: Kind(b[0] & 0xf), Number: binary.BigEndian.Uint32(b[1:])}
	if h.Kind < KindRow || h.Kind > KindControl {
		return Header{}, nil, fmt.Errorf("%w: datagram kind %d", ErrMalformed, h.Kind)
	}
	return h, b[HeaderLen:], nil
}

func versionError(v byte) error {
	return fmt.Errorf("%w: got %d, this program reads %d", ErrVersion, v, Version)
}

// Row is the body of a row datagram.
//
//	| record tag (8) | slot (1) | offer (1) | vector (n) |
type Row struct {
	Record Tag
	// Slot is the generation's position in its record.
	Slot uint8
	// Offer counts the dimensions that the sender got from anyone but the
	// receiver. A useless row shows that the receiver has them all.
	Offer uint8
	// Vector is one element of the sender's subspace.
	Vector []byte
}

// Append appends the row's bytes to b.
func (r Row) Append(b []byte) []byte {
	return append(append(append(b, r.Record[:]...), r.Slot, r.Offer), r.Vector...)
}

// ParseRow reads the body of a row datagram.
func ParseRow(b []byte) (Row, error) {
	if len(b) <= RowOverhead-HeaderLen {
		return Row{}, ErrTruncated
	}
	return Row{Record: Tag(b), Slot: b[8], Offer: b[9], Vector: b[10:]}, nil
}

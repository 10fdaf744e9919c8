package packet

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"

	"github.com/rlncd/rlncd/internal/digest"
)

const (
	// MaxGenerations bounds a record's digests, so that it fits one datagram.
	MaxGenerations = 16
	// MaxNameLen bounds a message's name, in bytes.
	MaxNameLen = 255
	// UnknownSize is the Size of a message that is read from a pipe.
	UnknownSize = math.MaxUint64
)

// MessageID is drawn at random for each message.
type MessageID [16]byte

// Digest identifies one codeword; see DigestOf.
type Digest [sha256.Size]byte

// DigestOf returns the digest of the codeword in the given layer whose
// information bytes are padded, of which the first length are the user's. It
// covers the whole codeword, since the layer and those bytes determine it.
func DigestOf(layer, length int, padded []byte) Digest { return digest.Of(layer, length, padded) }

// Code holds the parameters of an augmented KK code over GF(256), with
// n = R + Width.
type Code struct {
	R, D  uint8
	Width uint16
}

// Message describes the message that a record is part of.
type Message struct {
	ID MessageID
	// Name is the sender's text. It may be empty, and is not a safe path.
	Name string
	// Size is the message's length in bytes, or UnknownSize.
	Size uint64
}

// Record is the source's statement about a span of generations. Without
// digests it is a gap: the source will never serve that span.
//
//	| "rlncR" | version (1) | source (32) | topic (1+) | first (8) | end (8) |
//	then, unless it is a gap:
//	| message ID (16) | name (1+) | size (8) | offset (8) | length (4) | last (1) |
//	| r (1) | d (1) | width (2) | layer (1) | a digest (32) per generation |
//	and always:
//	| signature (64) |
type Record struct {
	Flow    Flow
	Span    Span
	Message Message
	// Offset and Length place the record's bytes in the message.
	Offset uint64
	Length uint32
	// Last marks the end of the message.
	Last bool
	Code Code
	// Layer is that of the final generation. The others are full, in layer 0.
	Layer   uint8
	Digests []Digest
}

// Gap reports whether the record withdraws its span.
func (r *Record) Gap() bool { return len(r.Digests) == 0 }

// Sign returns the record's wire form. key must belong to r.Flow.Source.
func (r *Record) Sign(key ed25519.PrivateKey) []byte {
	b := appendSpan(beginStatement(recordMagic, r.Flow, 256+len(r.Digests)*len(Digest{})), r.Span)
	if r.Gap() {
		return sign(key, b)
	}
	b = appendText(append(b, r.Message.ID[:]...), r.Message.Name)
	b = binary.BigEndian.AppendUint64(b, r.Message.Size)
	b = binary.BigEndian.AppendUint64(b, r.Offset)
	b = binary.BigEndian.AppendUint32(b, r.Length)
	var last byte
	if r.Last {
		last = 1
	}
	b = binary.BigEndian.AppendUint16(append(b, last, r.Code.R, r.Code.D), r.Code.Width)
	b = append(b, r.Layer)
	for i := range r.Digests {
		b = append(b, r.Digests[i][:]...)
	}
	return sign(key, b)
}

// ParseRecord reads a signed record. It does not check the signature.
func ParseRecord(signed []byte) (Record, error) {
	flow, c, err := openStatement(recordMagic, signed)
	if err != nil {
		return Record{}, err
	}
	r := Record{Flow: flow, Span: c.span()}
	if c.short {
		return Record{}, ErrTruncated
	}
	count := r.Span.End - r.Span.First
	if !r.Span.valid() || count == 0 {
		return Record{}, fmt.Errorf("%w: span %d to %d", ErrMalformed, r.Span.First, r.Span.End)
	}
	if len(c.rest) == 0 {
		return r, nil
	}
	if count > MaxGenerations {
		return Record{}, fmt.Errorf("%w: %d generations in one record", ErrMalformed, count)
	}
	c.fill(r.Message.ID[:])
	r.Message.Name, r.Message.Size = c.text(), c.uint(8)
	r.Offset, r.Length = c.uint(8), uint32(c.uint(4))
	last := c.uint(1)
	r.Last = last == 1
	r.Code = Code{R: uint8(c.uint(1)), D: uint8(c.uint(1)), Width: uint16(c.uint(2))}
	r.Layer = uint8(c.uint(1))
	r.Digests = make([]Digest, count)
	for i := range r.Digests {
		c.fill(r.Digests[i][:])
	}
	if err := c.end(); err != nil {
		return Record{}, err
	}
	if last > 1 || r.Offset > uint64(MaxIndex) {
		return Record{}, fmt.Errorf("%w: last flag %d at offset %d", ErrMalformed, last, r.Offset)
	}
	return r, nil
}

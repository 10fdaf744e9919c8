// Package seal encrypts, authenticates and de-duplicates the packets of the
// paced lane. It does no I/O.
//
// A packet is
//
//	0      1             5             9
//	+------+-------------+-------------+--------------+---------+
//	| kind | lane ID     | counter     | ciphertext   | GCM tag |
//	+------+-------------+-------------+--------------+---------+
//
// The first nine bytes are the associated data. The counter holds the low 32
// bits of a 64-bit sequence number; all 64 make the nonce, and those above
// the lowest 23 are the key's epoch.
package seal

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/packet"
)

const (
	// HeaderSize is the length of a packet's clear part.
	HeaderSize = 9
	// Overhead is what sealing adds to a payload.
	Overhead = packet.SealOverhead
	// KeySize is the length of an AES-128 key.
	KeySize = 16

	// A key seals 2^23 packets, the AES-GCM limit of RFC 9001, section 6.6.
	epochBits = 23
)

// The reasons for which a packet is dropped.
var (
	ErrTruncated = errors.New("packet is shorter than a header and a tag")
	ErrForged    = errors.New("packet is not authentic")
	ErrReplayed  = errors.New("packet was seen before, or is too old to tell")
)

// Kind says what a packet is for. Its two top bits are zero, which no QUIC
// packet's are.
type Kind byte

// The kinds of packet.
const (
	Data Kind = iota + 1
	Ping
	Pong
	Challenge // asks for its payload back, on the path that it came by
	Response
)

// IsLane tells the packets of the lane from QUIC's.
func IsLane(packet []byte) bool { return len(packet) == 0 || packet[0]&0xc0 == 0 }

// LaneID returns the lane that a packet claims to belong to.
func LaneID(packet []byte) (uint32, error) {
	if len(packet) < Overhead {
		return 0, ErrTruncated
	}
	return binary.BigEndian.Uint32(packet[1:]), nil
}

// Keys derives the key of each epoch for one direction of one lane.
type Keys func(epoch uint64) ([]byte, error)

func (k Keys) cipher(epoch uint64) (cipher.AEAD, error) {
	key, err := k(epoch)
	if err != nil {
		return nil, fmt.Errorf("derive the key of epoch %d: %w", epoch, err)
	}
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCM(block)
}

type nonce [12]byte

func (n *nonce) of(seq uint64) []byte {
	binary.BigEndian.PutUint64(n[4:], seq)
	return n[:]
}

// Sealer makes the packets of one direction. It is not safe for concurrent use.
type Sealer struct {
	lane  uint32
	keys  Keys
	next  uint64
	epoch uint64
	aead  cipher.AEAD
	nonce nonce
}

// NewSealer returns a Sealer for the lane that the receiver knows by this ID.
func NewSealer(lane uint32, keys Keys) (*Sealer, error) {
	aead, err := keys.cipher(0)
	if err != nil {
		return nil, err
	}
	return &Sealer{lane: lane, keys: keys, aead: aead}, nil
}

// Seal appends the next packet to dst. Given room, it allocates only to change keys.
func (s *Sealer) Seal(dst []byte, kind Kind, payload []byte) ([]byte, error) {
	seq := s.next
	if epoch := seq >> epochBits; epoch != s.epoch {
		aead, err := s.keys.cipher(epoch)
		if err != nil {
			return dst, err
		}
		s.epoch, s.aead = epoch, aead
	}
	s.next++
	dst = append(dst, byte(kind))
	dst = binary.BigEndian.AppendUint32(dst, s.lane)
	dst = binary.BigEndian.AppendUint32(dst, uint32(seq))
	return s.aead.Seal(dst, s.nonce.of(seq), payload, dst[len(dst)-HeaderSize:]), nil
}

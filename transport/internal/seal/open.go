package seal

import (
	"crypto/cipher"
	"encoding/binary"
)

// Packet is an authentic packet, seen for the first time.
type Packet struct {
	Kind    Kind
	Payload []byte
	// Newest is set if no later packet has been opened.
	Newest bool
}

// Opener checks the packets of one direction. It is not safe for concurrent use.
type Opener struct {
	keys   Keys
	window window
	// The newest packet's epoch and its two neighbours, at index epoch mod 3.
	// A forger can thus make us derive no key that we do not keep.
	epochs [3]epochKey
	nonce  nonce
}

type epochKey struct {
	epoch uint64
	aead  cipher.AEAD
}

// NewOpener returns an Opener that has seen no packet.
func NewOpener(keys Keys) *Opener { return &Opener{keys: keys} }

// Open decrypts wire in place. A packet that it rejects changes nothing but wire.
func (o *Opener) Open(wire []byte) (Packet, error) {
	if len(wire) < Overhead {
		return Packet{}, ErrTruncated
	}
	seq := nearest(o.window.next, binary.BigEndian.Uint32(wire[5:]))
	aead := o.cipher(seq >> epochBits)
	if aead == nil {
		return Packet{}, ErrForged
	}
	body := wire[HeaderSize:]
	payload, err := aead.Open(body[:0], o.nonce.of(seq), body, wire[:HeaderSize])
	if err != nil {
		return Packet{}, ErrForged
	}
	newest := seq >= o.window.next
	if !o.window.admit(seq) {
		return Packet{}, ErrReplayed
	}
	return Packet{Kind: Kind(wire[0]), Payload: payload, Newest: newest}, nil
}

// cipher returns nil for an epoch that is out of reach.
func (o *Opener) cipher(epoch uint64) cipher.AEAD {
	current := o.window.next >> epochBits
	if epoch+1 < current || epoch > current+1 {
		return nil
	}
	slot := &o.epochs[epoch%3]
	if slot.aead == nil || slot.epoch != epoch {
		aead, err := o.keys.cipher(epoch)
		if err != nil {
			return nil
		}
		*slot = epochKey{epoch, aead}
	}
	return slot.aead
}

// nearest returns the number closest to expected, modulo 2^64, that ends in low.
func nearest(expected uint64, low uint32) uint64 {
	return expected + uint64(int32(low-uint32(expected)))
}

package packet

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// MaxTopicLen bounds a topic's name, in bytes.
const MaxTopicLen = 128

// Key is a node's Ed25519 public key, the one inside its peer ID.
type Key [ed25519.PublicKeySize]byte

// Flow names the messages of one source on one topic.
type Flow struct {
	Source Key
	Topic  string
}

// CheckTopic reports why name cannot be a topic.
func CheckTopic(name string) error {
	if name == "" || len(name) > MaxTopicLen {
		return fmt.Errorf("a topic has 1 to %d bytes, not %d", MaxTopicLen, len(name))
	}
	for _, r := range name {
		if r == utf8.RuneError || unicode.IsControl(r) {
			return fmt.Errorf("topic %q is not UTF-8 text without control characters", name)
		}
	}
	return nil
}

// Index is a generation's position in its flow. A source never uses one twice.
type Index uint64

// MaxIndex bounds an Index, so that sums of indices cannot wrap.
const MaxIndex Index = 1 << 62

// Span is the indices from First up to, not including, End.
type Span struct{ First, End Index }

// Has reports whether i lies in s.
func (s Span) Has(i Index) bool { return s.First <= i && i < s.End }

// Overlaps reports whether s and o share an index.
func (s Span) Overlaps(o Span) bool { return max(s.First, o.First) < min(s.End, o.End) }

func (s Span) valid() bool { return s.First <= s.End && s.End <= MaxIndex }

// Tag names a signed record: the first bytes of the SHA-256 of its wire form.
type Tag [8]byte

// TagOf returns the tag of a signed record.
func TagOf(signed []byte) Tag {
	sum := sha256.Sum256(signed)
	return Tag(sum[:])
}

// Every signed statement starts with one of these and the version, so that a
// signature means one thing only, also beside other uses of a libp2p key.
const (
	recordMagic = "rlncR"
	demandMagic = "rlncD"
	headMagic   = "rlncH"
	thanksMagic = "rlncT"
)

// Verify reports whether signer made the signature that ends signed.
func Verify(signer Key, signed []byte) bool {
	n := len(signed) - ed25519.SignatureSize
	return n >= 0 && ed25519.Verify(signer[:], signed[:n], signed[n:])
}

func sign(key ed25519.PrivateKey, body []byte) []byte {
	return append(body, ed25519.Sign(key, body)...)
}

func beginStatement(magic string, f Flow, room int) []byte {
	b := append(append(make([]byte, 0, room), magic...), Version)
	return appendText(append(b, f.Source[:]...), f.Topic)
}

// openStatement returns the flow of a statement and a cursor on the fields
// between that and the signature.
func openStatement(magic string, signed []byte) (Flow, cursor, error) {
	if len(signed) <= len(magic)+ed25519.SignatureSize {
		return Flow{}, cursor{}, ErrTruncated
	}
	c := cursor{rest: signed[:len(signed)-ed25519.SignatureSize]}
	if string(c.bytes(len(magic))) != magic {
		return Flow{}, cursor{}, fmt.Errorf("%w: not a statement of type %s", ErrMalformed, magic)
	}
	if v := byte(c.uint(1)); v != Version {
		return Flow{}, cursor{}, versionError(v)
	}
	var f Flow
	c.fill(f.Source[:])
	if f.Topic = c.text(); c.short {
		return Flow{}, cursor{}, ErrTruncated
	}
	if err := CheckTopic(f.Topic); err != nil {
		return Flow{}, cursor{}, fmt.Errorf("%w: %w", ErrMalformed, err)
	}
	return f, c, nil
}

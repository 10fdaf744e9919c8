package protocol

import (
	"cmp"
	"crypto/ed25519"
	"fmt"

	"github.com/rlncd/rlncd/internal/digest"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
)

const (
	// The default code fills a packet of the IPv6 minimum MTU.
	defaultR, defaultD, defaultMTU = 32, 3, 1280
	minMTU, maxMTU                 = 256, 9000
	// headroom is what a packet keeps for IPv6, UDP, the lane or QUIC, and the
	// row header.
	headroom  = defaultMTU - packet.MaxControlLen + packet.RowOverhead
	maxRowLen = maxMTU - headroom
	// maxChunk bounds the bytes of one record, unless one generation has more.
	maxChunk = 1 << 20
)

// Params is a sender's choice of code. A zero field takes its default.
type Params struct{ R, D, MTU int }

// Check explains why p is impossible, or returns nil.
func (p Params) Check() error {
	_, err := p.code()
	return err
}

func (p Params) rowLen() int { return cmp.Or(p.MTU, defaultMTU) - headroom }

func (p Params) code() (*codes.Code, error) {
	r := cmp.Or(p.R, defaultR)
	d := cmp.Or(p.D, min(defaultD, r))
	if mtu := cmp.Or(p.MTU, defaultMTU); mtu < minMTU || mtu > maxMTU {
		return nil, fmt.Errorf("mtu %d is out of range: choose %d to %d bytes (%d fits every path)", mtu, minMTU, maxMTU, defaultMTU)
	}
	width, err := subspace.WidestRow(r, d, p.rowLen())
	if err != nil {
		return nil, err
	}
	return codes.New(packet.Code{R: uint8(r), D: uint8(d), Width: uint16(width)})
}

// chunkSize is the bytes of a full record.
func chunkSize(c *codes.Code) int {
	return c.Full * min(max(maxChunk/c.Full, 1), packet.MaxGenerations)
}

// Packer cuts one message into signed records. It shares nothing with a
// Machine, so it can run on another goroutine.
type Packer struct {
	key    ed25519.PrivateKey
	code   *codes.Code
	rowLen int
	next   packet.Record
}

// NewPacker returns a Packer for a message that starts at index first.
func NewPacker(key ed25519.PrivateKey, topic string, msg packet.Message, p Params, first packet.Index) (*Packer, error) {
	if err := packet.CheckTopic(topic); err != nil {
		return nil, err
	}
	if len(msg.Name) > packet.MaxNameLen {
		return nil, fmt.Errorf("a message's name has at most %d bytes, not %d", packet.MaxNameLen, len(msg.Name))
	}
	c, err := p.code()
	if err != nil {
		return nil, err
	}
	return &Packer{key: key, code: c, rowLen: p.rowLen(), next: packet.Record{
		Flow: packet.Flow{Source: KeyOf(key), Topic: topic}, Span: packet.Span{First: first}, Message: msg,
	}}, nil
}

// ChunkSize returns the bytes of a full record.
func (p *Packer) ChunkSize() int { return chunkSize(p.code) }

// Pack signs the message's next data, at most ChunkSize bytes. Less than that
// is the message's end or a pause in a pipe. Only the last may be empty.
func (p *Packer) Pack(data []byte, last bool) (signed []byte, span packet.Span) {
	if len(data) > p.ChunkSize() || len(data) == 0 && !last {
		panic(fmt.Sprintf("protocol: Pack of %d bytes", len(data)))
	}
	rec, c := p.next, p.code
	// A small message gets a small code. A file's end keeps the full width.
	if len(data) < c.Full && (rec.Offset == 0 || rec.Message.Size == packet.UnknownSize) {
		r, width := subspace.FitMessage(c.R(), c.D(), p.rowLen, len(data))
		if small, err := codes.New(packet.Code{R: uint8(r), D: c.Params.D, Width: uint16(width)}); err == nil && small.Full >= len(data) {
			c = small
		}
	}
	rec.Code, rec.Length, rec.Last = c.Params, uint32(len(data)), last
	full := make([][]byte, 0, packet.MaxGenerations)
	for ; len(data) >= c.Full; data = data[c.Full:] {
		full = append(full, data[:c.Full])
	}
	rec.Digests = digest.AppendFull(make([]packet.Digest, 0, len(full)+1), full)
	if len(data) > 0 || len(full) == 0 {
		layer := c.LayerFor(len(data))
		padded := make([]byte, c.Capacity(layer))
		copy(padded, data)
		rec.Layer, rec.Digests = uint8(layer), append(rec.Digests, packet.DigestOf(layer, len(data), padded))
	}
	rec.Span.End = rec.Span.First + packet.Index(len(rec.Digests))
	p.next.Span.First, p.next.Offset = rec.Span.End, rec.Offset+uint64(rec.Length)
	return rec.Sign(p.key), rec.Span
}

// SignGap returns the source's statement that it will never serve span.
func SignGap(key ed25519.PrivateKey, topic string, span packet.Span) []byte {
	gap := packet.Record{Flow: packet.Flow{Source: KeyOf(key), Topic: topic}, Span: span}
	return gap.Sign(key)
}

package subspace

import (
	"fmt"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/subspace/internal/layered"
)

// Decoded describes the codeword that [Codec.Decode] found.
type Decoded struct {
	Layer    int
	Erased   int // dimensions of the codeword that the received space lacks
	Injected int // dimensions of the received space outside the codeword
}

// Decode is Algorithm 2. It finds the codeword sent whenever Erased + Injected
// is less than d, so r-d+1 true rows are enough. Beyond that it fails or finds
// the nearest codeword, which may be another: only a digest can tell.
//
// It writes Capacity(Layer) bytes to dst, and may write anywhere in its first
// Capacity(0) bytes even if it fails. It leaves the rows of b alone.
func (c *Codec) Decode(dst []byte, b *coding.Basis) (Decoded, bool) {
	c.checkRoom(dst, 0)
	if !c.fits(b) {
		return Decoded{}, false
	}
	s := &c.search
	s.codec, s.received, s.dst = c, b, dst
	found, ok := layered.Decode(s, c.r, c.d, layered.Full)
	s.received, s.dst = nil, nil
	if !ok {
		return Decoded{}, false
	}
	if found.Layer > 0 {
		c.layer(found.Layer).message(dst)
	}
	injected := (found.Distance + b.Rank() - c.r) / 2
	return Decoded{Layer: found.Layer, Erased: found.Distance - injected, Injected: injected}, true
}

// DecodeExtended looks far beyond the radius of Decode for a codeword of the
// given layer that lies wholly in the span of b, and writes its Capacity(layer)
// bytes to dst. It needs all r true dimensions, and then nearly always sees
// through dozens of random false ones. Well chosen ones defeat it from d on, so
// check the answer against a digest. Its work is bounded.
func (c *Codec) DecodeExtended(dst []byte, b *coding.Basis, layer int) bool {
	c.checkRoom(dst, layer)
	if !c.mayHold(b, layer) || !c.layer(layer).solve(b) {
		return false
	}
	c.layer(layer).message(dst)
	return true
}

// DecodePlain is RLNC without correction: it takes the first r rows of b for a
// codeword of the given layer, and writes its Capacity(layer) bytes to dst. It
// fails only if those rows cannot be solved; one false row gives false bytes.
func (c *Codec) DecodePlain(dst []byte, b *coding.Basis, layer int) bool {
	c.checkRoom(dst, layer)
	if !c.mayHold(b, layer) || c.layer(layer).read(b, c.r) == nil {
		return false
	}
	c.layer(layer).message(dst)
	return true
}

// mayHold reports whether b has the ranks to contain a codeword of the layer.
func (c *Codec) mayHold(b *coding.Basis, layer int) bool {
	return c.hasLayer(layer) && c.fits(b) && b.Rank() >= c.r && b.HeadRank() >= c.r-layer*c.d
}

func (c *Codec) checkRoom(dst []byte, layer int) {
	if len(dst) < c.Capacity(layer) {
		panic(fmt.Sprintf("subspace: decoding needs room for %d bytes, not %d", c.Capacity(layer), len(dst)))
	}
}

// codecSearch gives Algorithm 2 its component decoders during one Decode.
type codecSearch struct {
	codec    *Codec
	received *coding.Basis
	dst      []byte
	word     [][]byte // a layer-0 word whose message rows lie in dst
	toD      int
}

func (s *codecSearch) Ranks() (whole, lead int) { return s.received.Rank(), s.received.HeadRank() }

// DecodeC also decodes D, and first: Algorithm 1 fails if either does, and on a
// wrong layer D fails sooner.
func (s *codecSearch) DecodeC(k int) (distance int, ok bool) {
	l := s.codec.layer(k)
	if s.toD, ok = l.decodeD(s.received); !ok {
		return 0, false
	}
	return l.decodeC(s.received)
}

func (s *codecSearch) DecodeD(k int) (distance int, ok bool) {
	if k > 0 {
		return s.toD, true
	}
	c, l := s.codec, s.codec.layer(0)
	data := c.r - c.d + 1
	s.word = append(s.word[:0], l.word...)
	for i := range data {
		s.word[i] = s.dst[i*c.width:][:c.width]
	}
	if !holdsOnlyRows(s.received, data) {
		return l.codeD.Decode(s.word, s.received)
	}
	// Any such rows begin a codeword, so there is nothing to check.
	s.received.ReducedTails(s.word[:data])
	return c.d - 1, true
}

// holdsOnlyRows reports whether b spans the first count rows of some lifted matrix, and no more.
func holdsOnlyRows(b *coding.Basis, count int) bool {
	if b.Rank() != count {
		return false
	}
	for i := range count {
		if head := b.ReducedHead(i); head[i] == 0 || gf256.Lead(head[count:]) >= 0 {
			return false
		}
	}
	return true
}

func (s *codecSearch) Distance(k int) int { return s.codec.layer(k).distance(s.received) }

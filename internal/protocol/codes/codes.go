// Package codes builds the codes that records name, says what decoding with them
// costs, and keeps the ones in use. Sources choose their codes, so the cache
// bounds both their number and their scratch space.
package codes

import (
	"slices"

	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
)

// Default is the code of a sender that chooses none.
var Default = packet.Code{R: 32, D: 3, Width: 1122}

// Code is a Codec and what follows from its parameters.
type Code struct {
	*subspace.Codec
	Params packet.Code
	// Enough is r-d+1, the rank from which true rows decode.
	Enough int
	// Full is the user's bytes in a generation of layer 0.
	Full int
	// fast tells that layer 0 runs on the vector kernels alone, as it does for
	// the codes that a sender chooses for files.
	fast bool
}

// New returns the code with parameters p.
func New(p packet.Code) (*Code, error) {
	c, err := subspace.NewCodec(int(p.R), int(p.D), int(p.Width))
	if err != nil {
		return nil, err
	}
	widest, _ := subspace.WidestRow(c.R(), c.D(), c.RowLen())
	fast := c.Width() == widest && c.Width() >= 4*c.R() && 2*c.D() <= c.R()
	return &Code{Codec: c, Params: p, Enough: c.R() - c.D() + 1, Full: c.Capacity(0), fast: fast}, nil
}

// MaxRank bounds a basis: the codeword, as many false dimensions again, and a few more.
func (c *Code) MaxRank() int { return min(2*c.R()+8, 255) }

// BeyondRadius tells whether a basis of that rank holds more false dimensions
// than Algorithm 2 corrects.
func (c *Code) BeyondRadius(rank int) bool {
	radius := c.D() - 1
	if c.D() > 3 {
		radius += c.D() / 2 // step 5 can reach that much further
	}
	return rank > c.R()+radius
}

// scratch estimates the bytes that c holds once it has decoded three layers.
func (c *Code) scratch() int { return 24 * c.R() * c.RowLen() }

const (
	// maxCached codes are kept ready, and maxActive keep their scratch space.
	maxCached = 32
	maxActive = 4
)

// Cache holds the codes that a node has lately met.
type Cache struct {
	byParams map[packet.Code]*Code
	// active lists the codes that have scratch space, the oldest first.
	active     []*Code
	maxScratch int
}

// NewCache returns a Cache whose codes hold at most maxScratch bytes of scratch
// space, unless one alone needs more.
func NewCache(maxScratch int) *Cache {
	return &Cache{byParams: map[packet.Code]*Code{}, maxScratch: maxScratch}
}

// Get returns the code with parameters p.
func (k *Cache) Get(p packet.Code) (*Code, error) {
	if c := k.byParams[p]; c != nil {
		return c, nil
	}
	c, err := New(p)
	if err != nil {
		return nil, err
	}
	if len(k.byParams) == maxCached {
		clear(k.byParams)
	}
	k.byParams[p] = c
	return c, nil
}

// Activate returns c for encoding or decoding, which grows its scratch space.
// The codes activated longest ago give up theirs to make room.
func (k *Cache) Activate(c *Code) *Code {
	if slices.Contains(k.active, c) {
		return c
	}
	for len(k.active) == maxActive || len(k.active) > 0 && c.scratch()+k.scratch() > k.maxScratch {
		if fresh, err := New(k.active[0].Params); err == nil {
			*k.active[0] = *fresh
		}
		k.active = slices.Delete(k.active, 0, 1)
	}
	k.active = append(k.active, c)
	return c
}

func (k *Cache) scratch() (size int) {
	for _, c := range k.active {
		size += c.scratch()
	}
	return size
}

// Cost estimates one attempt to decode, in signature checks. The work grows as
// rank·r·n·d. A clean default generation takes a quarter of a check, a higher
// layer or another code 25 times that, and the extended solve 120 times. Off the
// fast path, building the buffers and a general extension field comes on top.
func (k *Cache) Cost(c *Code, layer, rank int) float64 {
	cost := float64(rank*c.R()*c.RowLen()) * float64(c.D()) / (4 * 30 * 32 * 1154 * 3)
	switch {
	case c.BeyondRadius(rank):
		cost *= 120
	case layer > 0 || c.Params != Default:
		cost *= 25
	}
	if layer > 0 || !c.fast || !slices.Contains(k.active, c) {
		cost += 3 + float64(c.R()*(c.D()+4))/5 + float64(c.R()*c.RowLen())/8000
	}
	return cost
}

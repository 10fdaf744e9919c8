package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
)

// code is a Codec and what follows from its parameters.
type code struct {
	*subspace.Codec
	params packet.Code
	// enough is r-d+1, and full the bytes of a layer-0 generation.
	enough, full int
	// fast tells that layer 0 runs on the vector kernels alone, as it does for
	// the codes that a sender chooses for files.
	fast bool
}

func newCode(p packet.Code) (*code, error) {
	c, err := subspace.NewCodec(int(p.R), int(p.D), int(p.Width))
	if err != nil {
		return nil, err
	}
	widest, _ := subspace.WidestRow(c.R(), c.D(), c.RowLen())
	fast := c.Width() == widest && c.Width() >= 4*c.R() && 2*c.D() <= c.R()
	return &code{Codec: c, params: p, enough: c.R() - c.D() + 1, full: c.Capacity(0), fast: fast}, nil
}

func (m *Machine) code(p packet.Code) (*code, error) {
	if c := m.codes[p]; c != nil {
		return c, nil
	}
	c, err := newCode(p)
	if err != nil {
		return nil, err
	}
	if len(m.codes) == maxCodes {
		clear(m.codes)
	}
	m.codes[p] = c
	return c, nil
}

// use returns g's code for encoding or decoding, which grows its scratch space.
// Only the last few codes keep theirs, in an eighth of the memory unless one
// alone needs more.
func (m *Machine) use(g *generation) *code {
	c := g.rec.code
	if slices.Contains(m.warm, c) {
		return c
	}
	for len(m.warm) == maxWarmCodes || len(m.warm) > 0 && scratchOf(c)+scratchOf(m.warm...) > m.cfg.Memory/8 {
		if cold, err := newCode(m.warm[0].params); err == nil {
			*m.warm[0] = *cold
		}
		m.warm = slices.Delete(m.warm, 0, 1)
	}
	m.warm = append(m.warm, c)
	return c
}

// scratchOf estimates the bytes that codes hold once they have decoded three layers.
func scratchOf(codes ...*code) (size int) {
	for _, c := range codes {
		size += 24 * c.R() * c.RowLen()
	}
	return size
}

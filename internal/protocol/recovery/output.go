package recovery

import "github.com/rlncd/rlncd/internal/gf256"

// Mix fills each row of dst with a random combination of the rows held.
func (g *Generation) Mix(dst [][]byte) {
	if len(dst) > 0 {
		g.held().Combine(dst, g.record.Node.rng)
	}
}

// CopyRow fills dst with one of the rows held. A source takes the leading rows of a full
// generation straight from the message, and so encodes only what needs a repair.
func (g *Generation) CopyRow(dst []byte, i int) {
	c := g.record.Code
	if g.state != Published || !g.unpadded() || i >= c.Enough {
		copy(dst, g.held().Row(i))
		return
	}
	clear(dst[:c.R()])
	dst[i] = 1
	copy(dst[c.R():], g.Stored()[i*c.Width():])
}

// OwnRows returns how many of the first rows received have the head of one of the codeword's own.
func (g *Generation) OwnRows() int {
	for g.own < int(g.rank) && gf256.Unit(g.rows.Row(g.own)[:g.record.Code.R()]) >= 0 {
		g.own++
	}
	return g.own
}

// Stored returns the user's bytes of a Published generation.
func (g *Generation) Stored() []byte { return g.record.Data[g.slot*g.record.Code.Full:][:g.length] }

// held returns the rows. A source encodes them on first use.
func (g *Generation) held() *basis {
	if r := g.record; g.state == Published && g.rows == nil {
		r.Node.codes.Activate(r.Code)
		g.setRows(g.codeword(g.Stored()))
	}
	return g.rows
}

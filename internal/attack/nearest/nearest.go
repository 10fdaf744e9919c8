// Package nearest builds the false rows that are hardest on a decoder: those
// of a codeword as near as possible to the true one.
package nearest

import (
	"slices"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace"
)

// Rows returns the d rows that a random nearest other codeword has outside the
// codeword for layer and msg. Both codewords lie in the span of the true rows
// and these, so no decoder can tell them apart once all d are mixed in.
//
// A layer too narrow to have a second such codeword gets d rows of the layer
// before it.
func Rows(c *subspace.Codec, layer int, msg []byte, rng *coding.Rand) [][]byte {
	truth, other := coding.NewBasis(c.R(), c.RowLen()), coding.NewBasis(c.R(), c.RowLen())
	c.Encode(truth, layer, msg)
	if cols := c.Width() - layer*c.D(); cols >= c.D() {
		c.Encode(other, layer, changeFirstLine(msg, c.Capacity(layer), max(cols, c.R()), rng))
	} else {
		c.Encode(other, layer-1, nil)
	}
	var rows [][]byte
	for i := 0; i < other.Rank() && len(rows) < c.D(); i++ {
		if truth.Add(other.Row(i)) {
			rows = append(rows, slices.Clone(other.Row(i)))
		}
	}
	return rows
}

// changeFirstLine redraws the first line of a systematic MRD word. Only that
// line and the d-1 lines of parity change, so the difference has rank d.
func changeFirstLine(msg []byte, capacity, line int, rng *coding.Rand) []byte {
	changed := make([]byte, capacity)
	copy(changed, msg)
	first := changed[0]
	for changed[0] == first {
		rng.Fill(changed[:line])
	}
	return changed
}

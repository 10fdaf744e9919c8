package blocks

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/subspace/internal/gf"
	"github.com/rlncd/rlncd/subspace/internal/lanes"
)

// Decode sets word to the codeword whose lifting is within subspace distance
// d-1 of the span of b, and returns that distance, if there is one. The heads
// of b have a byte for each row of a word, and the tails one for each column.
func (c *Code) Decode(word [][]byte, b *coding.Basis) (distance int, ok bool) {
	erased := c.rows - b.HeadRank()
	if erased+b.Rank()-b.HeadRank() >= c.d {
		return 0, false
	}
	b.ReducedTails(word)
	erasures := c.erasures[:erased]
	lanes.NullSpace(erasures, b)
	c.deviations = Residues(c.deviations[:0], b)

	var errors [][]byte
	if c.split > 0 {
		if errors, ok = c.fast.Correct(word, c.split, erasures, c.deviations); !ok {
			return 0, false
		}
	}
	switch {
	case c.narrow == nil:
		distance = c.meter.fromErrors(b, errors, c.deviations)
	case c.correctNarrow(word, erasures, c.deviations):
		distance = c.meter.Distance(b, word)
	default:
		return 0, false
	}
	return distance, distance < c.d
}

// Solve turns word into a codeword by adding combinations of the deviations,
// which have their first non-zero bytes in different columns. The rows may be
// wider than the code, and the fast block's corrections then apply to all their
// columns. It returns the deviations that are zero in the fast block: of those
// it can take out only d-1, and only from the code's own columns.
func (c *Code) Solve(word, deviations [][]byte) (rest [][]byte, ok bool) {
	seen := 0
	for i, row := range deviations {
		if gf256.Lead(row[:c.split]) >= 0 {
			deviations[seen], deviations[i] = row, deviations[seen]
			seen++
		}
	}
	if c.split > 0 && !c.fast.Solve(word, c.split, deviations[:seen]) {
		return nil, false
	}
	rest = deviations[seen:]
	return rest, c.narrow == nil || c.correctNarrow(word, nil, rest)
}

func (c *Code) correctNarrow(word, erasures, deviations [][]byte) bool {
	independent := gf.GF256().Reduce(c.narrowPart(deviations))
	part, ok := c.narrow.Correct(c.narrowPart(word), gf.FromRows(erasures, c.rows), independent)
	if ok {
		c.putNarrow(word, part)
	}
	return ok
}

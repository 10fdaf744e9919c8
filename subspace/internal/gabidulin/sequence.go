package gabidulin

import (
	"slices"

	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// A sequence holds s_l = Σ_j A_j^[l]·B_j for l = 0, 1, .., with A_j and B_j in
// the extension field. The syndromes of an error L·E are one: A_j is column j
// of L, its locator, and B_j is row j of E, its value.
type sequence [][]byte

func (s sequence) isZero() bool {
	return !slices.ContainsFunc(s, func(a []byte) bool { return !gf.IsZero(a) })
}

// conjugate returns a^[times].
func (c *Code) conjugate(a []byte, times int) []byte {
	for range times {
		a = c.ext.Frobenius(a)
	}
	return a
}

// swap exchanges the roles of A and B: for a sequence of N+1 terms,
// s_(N-l)^[l] = Σ_j B_j^[l]·A_j^[N].
func (c *Code) swap(s sequence) sequence {
	out := make(sequence, len(s))
	for l := range out {
		out[l] = c.conjugate(s[len(s)-1-l], l)
	}
	return out
}

// cancel removes the term of known[0] ≠ 0 from s at the price of one element.
// Every A_j becomes A_j^[1] - γ·A_j, with the γ that sends known[0] to zero,
// and no B_j changes. It returns the new sequence and the other known A_j.
func (c *Code) cancel(s sequence, known [][]byte) (sequence, [][]byte) {
	e := c.ext
	gamma := e.Mul(e.Frobenius(known[0]), e.Inv(known[0]))
	rest := make([][]byte, len(known)-1)
	for j, a := range known[1:] {
		rest[j] = e.SubMul(e.Frobenius(a), gamma, a)
	}
	out := make(sequence, len(s)-1)
	for l := range out {
		out[l] = e.SubMul(s[l+1], gamma, s[l])
		gamma = e.Frobenius(gamma)
	}
	return out, rest
}

// solve returns the B_j, as rows, that give the first terms of s with the
// independent A_j in the rows of known. It needs a term for each.
func (c *Code) solve(known gf.Matrix, s sequence) gf.Matrix {
	b := gf.NewMatrix(known.Rows, c.m)
	c.substitute(b, known.RowSlices(), s[:known.Rows])
	return b
}

func (c *Code) substitute(b gf.Matrix, known [][]byte, s sequence) {
	if len(known) == 0 {
		return
	}
	if len(known) > 1 {
		shorter, rest := c.cancel(s, known)
		c.substitute(b.RowRange(1, b.Rows), rest, shorter)
	}
	first := s[0]
	for j := 1; j < len(known); j++ {
		first = c.ext.SubMul(first, known[j], b.Row(j))
	}
	copy(b.Row(0), c.ext.Mul(first, c.ext.Inv(known[0])))
}

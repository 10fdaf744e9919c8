package gabidulin

import "github.com/rlncd/rlncd/subspace/internal/gf"

// DecodeLifted returns the word whose lifting lies within subspace distance
// d-1 of the row space of received, and that distance, if there is one.
// received has a+b columns and any rows, dependent ones too; it is left alone.
func (c *Code) DecodeLifted(received gf.Matrix) (word gf.Matrix, distance int, ok bool) {
	// Over its first rows a reduced basis is (A | A·word + error), and below
	// them (0 | deviations). The null space of A locates the erasures.
	basis := c.f.Reduce(received.Clone())
	lead := gf.PivotsBefore(basis, c.rows)
	if c.rows-lead+basis.Rows-lead >= c.d {
		return gf.Matrix{}, 0, false
	}
	word = gf.NewMatrix(c.rows, c.cols)
	if c.n >= c.d {
		for i := range lead {
			copy(word.Row(gf.Lead(basis.Row(i))), basis.Row(i)[c.rows:])
		}
		erasures := c.f.Null(basis.RowRange(0, lead).Columns(0, c.rows))
		deviations := basis.RowRange(lead, basis.Rows).Columns(c.rows, basis.Cols)
		if word, ok = c.Correct(word, erasures, deviations); !ok {
			return gf.Matrix{}, 0, false
		}
	}
	if distance = c.f.Distance(gf.Lift(word), basis); distance >= c.d {
		return gf.Matrix{}, 0, false
	}
	return word, distance, true
}

// Correct returns the word for which, with unknown X and Y,
//
//	received = word + erasuresᵀ·X + Y·deviations + (a matrix of rank ε)
//
// whenever 2ε + μ + δ ≤ d-1. erasures is μ×a and deviations δ×b, each with
// independent rows. Past that bound it fails or returns some word of the
// code. The arguments are left alone.
func (c *Code) Correct(received, erasures, deviations gf.Matrix) (word gf.Matrix, ok bool) {
	switch {
	case c.n < c.d:
		return gf.NewMatrix(c.rows, c.cols), true
	case erasures.Rows+deviations.Rows >= c.d:
		return gf.Matrix{}, false
	case c.d == 1:
		return received.Clone(), true
	case c.rows > c.cols:
		erasures, deviations = deviations, erasures
	}
	word = c.orient(received.Clone())
	if s := c.syndromes(word); !s.isZero() {
		locators, ok := c.locate(c.swap(s), erasures, deviations)
		if !ok {
			return gf.Matrix{}, false
		}
		// The locator of a column L is Σ L_i·x^i: L itself, padded.
		values := c.solve(gf.FromRows(locators.RowSlices(), c.m), s)
		word = c.f.Difference(word, c.f.Product(locators.Transpose(), values))
		if !c.syndromes(word).isZero() {
			return gf.Matrix{}, false
		}
	}
	return c.orient(word), true
}

// locate returns at most d-1 independent rows of length n that span the
// error's columns. In s the A_j are the error's values, and the B_j its
// locators on the basis c.points.
func (c *Code) locate(s sequence, erasures, deviations gf.Matrix) (gf.Matrix, bool) {
	short, known := s, deviations.RowSlices()
	for len(known) > 0 {
		short, known = c.cancel(short, known)
	}
	p := c.berlekampMassey(c.annihilator(c.f.Product(erasures, c.points)), short)
	degree := len(p) - 1
	if 2*degree-erasures.Rows > len(short) {
		return gf.Matrix{}, false
	}

	// A row (p(y) | L) of table pairs a locator with its image under p.
	table := gf.Beside(gf.NewMatrix(c.n, c.m), gf.Identity(c.n))
	for i := range c.n {
		copy(table.Row(i), c.eval(p, c.points.Row(i)))
	}
	c.f.Reduce(table)
	rank := gf.PivotsBefore(table, c.m)
	if c.n-rank != degree {
		return gf.Matrix{}, false
	}

	found := gf.NewMatrix(deviations.Rows, table.Cols)
	found.Paste(0, 0, c.deviationImages(s, p, deviations))
	for j := range found.Rows {
		c.f.Remainder(found.Row(j), table.RowRange(0, rank))
	}
	locators := gf.Stack(table.RowRange(rank, c.n), found).Columns(c.m, table.Cols)
	return c.f.Reduce(locators), true
}

// deviationImages returns p(B_j) for each deviation A_j. As p kills every
// other B_j, applying it leaves a sequence of just these terms.
func (c *Code) deviationImages(s sequence, p linearized, deviations gf.Matrix) gf.Matrix {
	degree := len(p) - 1
	var rest sequence
	var w window
	for l := 0; len(rest) < deviations.Rows; l++ {
		if w = c.slide(w, s[l]); l >= degree {
			rest = append(rest, c.apply(p, w))
		}
	}
	known := deviations.Clone()
	for j := range known.Rows {
		copy(known.Row(j), c.conjugate(known.Row(j), degree))
	}
	return c.solve(known, rest)
}

package lanes

import "github.com/rlncd/rlncd/coding"

// linearized is the polynomial Σ_i p[i]·y^[i], a GF(256)-linear map on K.
type linearized [][]byte

// locate decodes one lane, and returns elements of degree below r that span
// the locations of its errors and deviations; nothing if the lane is beyond
// repair. The syndromes have had the erasures peeled, with the given γs.
func (c *Code) locate(syndromes, gammas, deviations [][]byte) [][]byte {
	// Read backwards the sequence swaps roles, so the known values can be
	// peeled: s_(N-l)^[l] = Σ_j B_j^[l]·u_j, with u_j = A_j^[N].
	last := len(syndromes) - 1
	swapped := c.lists.take(len(syndromes))
	for l := range swapped {
		swapped[l] = c.frobenius(syndromes[last-l], l)
	}
	p := c.peelAll(c.cloneAll(swapped), deviations, 0)
	locator := c.berlekampMassey(p.rest())
	errors := len(locator) - 1
	if 2*errors > len(p.rest()) {
		return nil
	}
	if errors > 0 {
		// The locator sends the errors' u_j to zero, and leaves the deviations.
		filtered := c.lists.take(len(swapped) - errors)
		for l := range filtered {
			filtered[l] = c.discrepancy(locator, swapped, l+errors)
		}
		p = c.peelAll(filtered, deviations, errors)
	}
	images := p.values()
	if errors == 0 && len(gammas) == 0 {
		return c.asLocations(images, -last)
	}

	// Send 1, x, .., x^(r-1), as the lanes of one row, the way that the
	// locations went. The combinations that end at zero are the locations.
	points := c.row(c.m * c.r)
	for i := range c.r {
		points[i*c.r+i] = 1
	}
	for _, gamma := range gammas {
		points = c.step(points, gamma)
	}
	return c.vanishing(c.annihilate(c.apply(locator, points, last), images))
}

// peelAll peels the k-th conjugate of every known element from terms.
func (c *Code) peelAll(terms, known [][]byte, k int) peeler {
	p := c.newPeeler(terms)
	for _, a := range known {
		p.peel(c.frobenius(a, k))
	}
	return p
}

// asLocations replaces elements by their k-th conjugates, and returns them if
// all have degree below r.
func (c *Code) asLocations(elements [][]byte, k int) [][]byte {
	for j, a := range elements {
		if !isZero(a[c.r:]) {
			return nil
		}
		elements[j] = c.frobenius(a, k)
	}
	return elements
}

// berlekampMassey returns the shortest p with no discrepancy in s. For
// s_l = Σ_j A_j^[l]·B_j with at most len(s)/2 terms, its roots span the B_j.
func (f *field) berlekampMassey(s [][]byte) linearized {
	one := f.element(1)
	p := linearized(f.lists.take(1))
	p[0] = one
	before, missed, shift := p, one, 1 // p before it last grew, and its discrepancy then
	for l := range s {
		miss := f.discrepancy(p, s, l)
		if isZero(miss) {
			shift++
			continue
		}
		next := linearized(f.lists.take(max(len(p), len(before)+shift)))
		scale := f.frobenius(missed, shift)
		for i := range next {
			next[i] = f.element()
			if i < len(p) {
				f.mulAdd(next[i], p[i], scale)
			}
			if j := i - shift; j >= 0 && j < len(before) {
				f.mulAdd(next[i], f.frobenius(before[j], shift), miss)
			}
		}
		if len(next) > len(p) {
			before, missed, shift = p, miss, 0
		}
		p = next
		shift++
	}
	return p
}

// discrepancy returns Σ_i p[i]·s[l-i]^[i], which is Σ_j A_j^[l]·p(B_j).
func (f *field) discrepancy(p linearized, s [][]byte, l int) []byte {
	sum := f.element()
	for i, coef := range p {
		f.mulAdd(sum, f.frobenius(s[l-i], i), coef)
	}
	return sum
}

// apply returns p(row^[k]), lane by lane.
func (f *field) apply(p linearized, row []byte, k int) []byte {
	sum := f.row(len(row))
	for i, coef := range p {
		f.mulAdd(sum, f.frobenius(row, k+i), coef)
	}
	return sum
}

// annihilate applies to row a map whose kernel is the span of roots, which it
// overwrites.
func (f *field) annihilate(row []byte, roots [][]byte) []byte {
	p := linearized(f.lists.take(2))
	for j, root := range roots {
		if isZero(root) {
			continue
		}
		p[0], p[1] = f.frobenius(root, 1), root
		row = f.apply(p, row, 0)
		for i := j + 1; i < len(roots); i++ {
			roots[i] = f.apply(p, roots[i], 0)
		}
	}
	return row
}

// vanishing returns, as elements, a basis of the combinations of row's r lanes
// that are zero.
func (c *Code) vanishing(row []byte) [][]byte {
	if c.roots == nil {
		c.roots = coding.NewBasis(c.r, c.r)
	}
	c.roots.Reset()
	for j := 0; j < c.m && c.roots.Rank() < c.r; j++ {
		c.roots.Add(row[j*c.r:][:c.r])
	}
	null := c.lists.take(c.r - c.roots.Rank())
	for j := range null {
		null[j] = c.element()
	}
	NullSpace(null, c.roots)
	return null
}

// NullSpace writes a basis of the vectors that every head in b sends to zero:
// one row of dst for each column without a pivot. For a received space these
// are the locations of the erasures.
func NullSpace(dst [][]byte, b *coding.Basis) {
	for free := 0; len(dst) > 0; free++ {
		if b.ReducedHead(free)[free] != 0 {
			continue
		}
		for column := range b.HeadLen() {
			dst[0][column] = b.ReducedHead(column)[free]
		}
		dst[0][free] = 1
		dst = dst[1:]
	}
}

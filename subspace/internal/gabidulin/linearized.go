package gabidulin

import "github.com/rlncd/rlncd/subspace/internal/gf"

// linearized is the polynomial Σ_i p_i·y^[i], a GF(q)-linear map of the
// extension field. Its elements are never changed in place.
type linearized [][]byte

func (c *Code) eval(p linearized, y []byte) []byte {
	sum := c.ext.Mul(p[0], y)
	for _, coefficient := range p[1:] {
		y = c.ext.Frobenius(y)
		c.f.MulAdd(sum, c.ext.Mul(coefficient, y), 1)
	}
	return sum
}

// raise returns p(y)^[1].
func (c *Code) raise(p linearized) linearized {
	out := linearized{c.ext.Zero()}
	for _, coefficient := range p {
		out = append(out, c.ext.Frobenius(coefficient))
	}
	return out
}

// subScaled returns p - scale·other.
func (c *Code) subScaled(p linearized, scale []byte, other linearized) linearized {
	out := append(linearized(nil), p...)
	for i, coefficient := range other {
		if i == len(out) {
			out = append(out, c.ext.Zero())
		}
		out[i] = c.ext.SubMul(out[i], scale, coefficient)
	}
	return out
}

// annihilator returns a polynomial whose roots are the span of independent rows.
func (c *Code) annihilator(roots gf.Matrix) linearized {
	p := linearized{c.ext.Monomial(0)}
	for i := range roots.Rows {
		v := c.eval(p, roots.Row(i))
		p = c.subScaled(c.raise(p), c.ext.Mul(c.ext.Frobenius(v), c.ext.Inv(v)), p)
	}
	return p
}

// window slides along a sequence and holds s_(l-i)^[i] for i = 0..l. With
// them, Σ_i p_i·s_(l-i)^[i] = Σ_j A_j^[l]·p(B_j): p acts on the unknown B_j.
type window [][]byte

func (c *Code) slide(w window, next []byte) window {
	out := window{next}
	for _, a := range w {
		out = append(out, c.ext.Frobenius(a))
	}
	return out
}

func (c *Code) apply(p linearized, w window) []byte {
	sum := c.ext.Zero()
	for i, coefficient := range p {
		c.f.MulAdd(sum, c.ext.Mul(coefficient, w[i]), 1)
	}
	return sum
}

// berlekampMassey extends known, which vanishes on some of the B_j of s, to a
// polynomial of least degree that vanishes on all. It finds ε more of them if
// s has 2ε terms beyond the degree of known.
func (c *Code) berlekampMassey(known linearized, s sequence) linearized {
	skip := len(known) - 1
	p, previous, found := known, known, 0
	var w window
	for l, next := range s {
		if w = c.slide(w, next); l < skip {
			continue
		}
		previous = c.raise(previous)
		discrepancy := c.apply(p, w)
		if gf.IsZero(discrepancy) {
			continue
		}
		mended := c.subScaled(p, discrepancy, previous)
		if step := l - skip; 2*found <= step {
			found = step + 1 - found
			inverse := c.ext.Inv(discrepancy)
			previous = make(linearized, len(p))
			for i, coefficient := range p {
				previous[i] = c.ext.Mul(inverse, coefficient)
			}
		}
		p = mended
	}
	return p
}

package gf

import (
	"bytes"
	"math/rand/v2"

	"github.com/rlncd/rlncd/internal/gf256"
)

// ring is GF(q)[x] / (x^m + tail), whether or not that is a field.
type ring struct {
	f    *Field
	m    int
	tail []byte
}

// findModulus returns the first irreducible in a fixed sequence of
// candidates. Their tails are short, which makes reduction cheap, and grow so
// that the search always ends. Parity symbols on the wire depend on the
// result: the sequence must never change.
func findModulus(f *Field, m int) ring {
	symbols := rand.NewPCG(uint64(f.q), uint64(m))
	for attempt := 0; ; attempt++ {
		r := ring{f, m, make([]byte, min(m, 8+attempt/m))}
		for i := range r.tail {
			r.tail[i] = byte(symbols.Uint64() % uint64(f.q))
		}
		if r.tail[0] != 0 && r.irreducible() {
			return r
		}
	}
}

// irreducible is Ben-Or's test: x^(q^i) - x is the product of the
// irreducibles whose degree divides i, so it exposes any such factor.
func (r ring) irreducible() bool {
	x := r.Monomial(1)
	power := x
	for range r.m / 2 {
		power = r.powerQ(power)
		v := bytes.Clone(power)
		r.f.MulSub(v, x, 1)
		if !r.f.coprime(r.modulus(), trim(v)) {
			return false
		}
	}
	return true
}

// powerQ returns a^q. A p-th power acts term by term, so it needs no
// product of polynomials.
func (r ring) powerQ(a []byte) []byte {
	f := r.f
	for done := 1; done < f.q; done *= f.p {
		spread := make([]byte, len(a)*f.p)
		for i, c := range a {
			spread[i*f.p] = f.powerP[c]
		}
		a = r.reduce(spread)
	}
	return a
}

// Zero returns a new zero.
func (r ring) Zero() []byte { return make([]byte, r.m) }

// Monomial returns x^i.
func (r ring) Monomial(i int) []byte {
	out := make([]byte, max(r.m, i+1))
	out[i] = 1
	return r.reduce(out)
}

// Mul returns a·b.
func (r ring) Mul(a, b []byte) []byte {
	out := make([]byte, 2*r.m-1)
	if r.f.q == 256 {
		padded := make([]byte, 3*r.m-2)
		copy(padded[r.m-1:], b)
		gf256.Convolve(out, padded, 1, a)
		return r.reduce(out)
	}
	for i, c := range a {
		if c != 0 {
			r.f.MulAdd(out[i:], b, c)
		}
	}
	return r.reduce(out)
}

// reduce replaces x^m by -tail in p, which it overwrites, until m symbols are
// left. It folds as many at once as cannot land on each other.
func (r ring) reduce(p []byte) []byte {
	for len(p) > r.m {
		from := max(r.m, len(p)-(r.m-len(r.tail)+1))
		for i, c := range r.tail {
			r.f.MulSub(p[from-r.m+i:], p[from:], c)
		}
		p = p[:from]
	}
	return p[:r.m:r.m]
}

func (r ring) modulus() []byte {
	p := make([]byte, r.m+1)
	copy(p, r.tail)
	p[r.m] = 1
	return p
}

// coprime runs Euclid on two trimmed polynomials, which it overwrites.
func (f *Field) coprime(u, v []byte) bool {
	for len(v) > 0 {
		for len(u) >= len(v) {
			f.cancelTop(u, v)
			u = trim(u)
		}
		u, v = v, u
	}
	return len(u) == 1
}

// cancelTop subtracts c·x^shift·v from u so that u's top term vanishes.
func (f *Field) cancelTop(u, v []byte) (shift int, c byte) {
	shift, c = len(u)-len(v), f.Mul(u[len(u)-1], f.inv[v[len(v)-1]])
	f.MulSub(u[shift:], v, c)
	return shift, c
}

// trim drops a polynomial's leading zeros.
func trim(p []byte) []byte {
	for len(p) > 0 && p[len(p)-1] == 0 {
		p = p[:len(p)-1]
	}
	return p
}

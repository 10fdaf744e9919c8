// Package gf is arithmetic in GF(q) for every prime power q up to 256, in
// matrices over it and in its extensions GF(q^m).
package gf

import (
	"crypto/subtle"
	"fmt"
	"sync"

	"github.com/rlncd/rlncd/internal/gf256"
)

// MaxOrder is the order of the largest field whose symbols fit a byte.
const MaxOrder = 256

// Field is GF(q), q = p^k. A symbol's base-p digits are the coefficients of a
// polynomial modulo the least primitive one of degree k, which for GF(256) is
// 0x11d. A Field is immutable, and there is one for each order.
type Field struct {
	q, p     int
	add, mul [][256]byte
	neg, inv [256]byte
	powerP   [256]byte // a^p
}

var fields [MaxOrder + 1]struct {
	once  sync.Once
	field *Field
}

// New returns GF(q).
func New(q int) (*Field, error) {
	if q < 2 || q > MaxOrder {
		return nil, fmt.Errorf("q = %d is out of range: want a prime power from 2 to %d", q, MaxOrder)
	}
	p := 2
	for q%p != 0 {
		p++
	}
	for rest := q; rest > 1; rest /= p {
		if rest%p != 0 {
			return nil, fmt.Errorf("q = %d is not a prime power, so no field has that order", q)
		}
	}
	return cached(q, p), nil
}

// GF256 returns the field of the packets.
func GF256() *Field { return cached(256, 2) }

func cached(q, p int) *Field {
	slot := &fields[q]
	slot.once.Do(func() { slot.field = build(q, p) })
	return slot.field
}

func build(q, p int) *Field {
	f := &Field{q: q, p: p, add: make([][256]byte, q), mul: make([][256]byte, q)}
	for a := range q {
		for b := range q {
			sum := a ^ b
			if p != 2 {
				sum = digitSum(a, b, p)
			}
			f.add[a][b] = byte(sum)
			if sum == 0 {
				f.neg[a] = byte(b)
			}
		}
	}
	var powers []byte
	for tail := 1; len(powers) != q-1; tail++ {
		powers = f.powersOfX(byte(tail))
	}
	for i, a := range powers {
		f.inv[a] = powers[(q-1-i)%(q-1)]
		f.powerP[a] = powers[i*p%(q-1)]
		for j, b := range powers {
			f.mul[a][b] = powers[(i+j)%(q-1)]
		}
	}
	return f
}

// digitSum adds base-p digits without carry.
func digitSum(a, b, p int) int {
	if a == 0 || b == 0 {
		return a + b
	}
	return (a+b)%p + p*digitSum(a/p, b/p, p)
}

// powersOfX lists 1, x, x², .. modulo x^k + tail for one period, or returns
// nil if x is not a unit. It needs only addition.
func (f *Field) powersOfX(tail byte) []byte {
	var powers []byte
	for a := byte(1); len(powers) < f.q; {
		powers = append(powers, a)
		shifted := int(a) * f.p
		a = byte(shifted % f.q)
		for range shifted / f.q {
			a = f.Sub(a, tail)
		}
		if a == 1 {
			return powers
		}
	}
	return nil
}

// Order returns q.
func (f *Field) Order() int { return f.q }

// Add returns a + b.
func (f *Field) Add(a, b byte) byte { return f.add[a][b] }

// Sub returns a - b.
func (f *Field) Sub(a, b byte) byte { return f.add[a][f.neg[b]] }

// Neg returns -a.
func (f *Field) Neg(a byte) byte { return f.neg[a] }

// Mul returns a·b.
func (f *Field) Mul(a, b byte) byte { return f.mul[a][b] }

// Inv returns 1/a, and 0 for 0.
func (f *Field) Inv(a byte) byte { return f.inv[a] }

// Scale multiplies v by c in place.
func (f *Field) Scale(v []byte, c byte) {
	if c == 1 {
		return
	}
	times := &f.mul[c]
	for i, a := range v {
		v[i] = times[a]
	}
}

// MulAdd adds c·src[i] to dst[i] for every i in src. The two must not overlap.
func (f *Field) MulAdd(dst, src []byte, c byte) {
	dst = dst[:len(src)]
	times := &f.mul[c]
	switch {
	case c == 0:
	case f.p != 2:
		for i, a := range src {
			dst[i] = f.add[dst[i]][times[a]]
		}
	case f.q == 256 && len(src) >= shortVector:
		gf256.MulAdd(dst, src, c)
	case c == 1 && len(src) >= shortVector:
		subtle.XORBytes(dst, dst, src)
	default:
		for i, a := range src {
			dst[i] ^= times[a]
		}
	}
}

// shortVector is the length below which a table loop beats a kernel's call.
const shortVector = 16

// MulSub subtracts c·src[i] from dst[i], under the rules of MulAdd.
func (f *Field) MulSub(dst, src []byte, c byte) { f.MulAdd(dst, src, f.neg[c]) }

// Lead returns the index of the first symbol of v that is not zero, or -1.
func Lead(v []byte) int {
	for i, a := range v {
		if a != 0 {
			return i
		}
	}
	return -1
}

// IsZero reports whether v is the zero vector.
func IsZero(v []byte) bool { return Lead(v) < 0 }

package gf

import (
	"bytes"
	"sync"
)

// Ext is GF(q^m) = GF(q)[x] / (x^m + tail). An element is a slice of m
// symbols, the constant term first; add elements with Field.MulAdd. Methods
// leave their arguments alone and return new elements. An Ext is immutable.
type Ext struct {
	ring
	frobenius Matrix // row i is x^(q·i)
}

type extKey struct{ q, m int }

// extensions maps an extKey to the func() *Ext that builds it once.
var extensions sync.Map

// Extension returns GF(q^m), m ≥ 1. The first call for a degree searches for
// the modulus, in about m³ symbol operations, and keeps m² bytes for good.
func (f *Field) Extension(m int) *Ext {
	key := extKey{f.q, m}
	get, ok := extensions.Load(key)
	if !ok {
		get, _ = extensions.LoadOrStore(key, sync.OnceValue(func() *Ext { return newExt(f, m) }))
	}
	return get.(func() *Ext)()
}

func newExt(f *Field, m int) *Ext {
	e := &Ext{ring: findModulus(f, m), frobenius: NewMatrix(m, m)}
	power := e.Monomial(0)
	for i := range m {
		copy(e.frobenius.Row(i), power)
		shifted := make([]byte, f.q+m)
		copy(shifted[f.q:], power)
		power = e.reduce(shifted)
	}
	return e
}

// Frobenius returns a^q.
func (e *Ext) Frobenius(a []byte) []byte {
	out := e.Zero()
	e.f.addCombination(out, a, e.frobenius)
	return out
}

// Inv returns 1/a. It panics if a is zero.
func (e *Ext) Inv(a []byte) []byte {
	// Euclid, keeping s·a = u and t·a = v.
	u, v := e.modulus(), trim(bytes.Clone(a))
	s, t := e.Zero(), e.Monomial(0)
	for len(v) != 1 {
		t0 := trim(t)
		for len(u) >= len(v) {
			shift, c := e.f.cancelTop(u, v)
			e.f.MulSub(s[shift:], t0, c)
			u = trim(u)
		}
		u, v, s, t = v, u, t, s
	}
	e.f.Scale(t, e.f.inv[v[0]])
	return t
}

// SubMul returns a - b·c.
func (e *Ext) SubMul(a, b, c []byte) []byte {
	out := bytes.Clone(a)
	e.f.MulSub(out, e.Mul(b, c), 1)
	return out
}

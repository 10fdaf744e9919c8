package gf

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"testing"
)

func allFields() []*Field {
	var all []*Field
	for q := -1; q <= MaxOrder+1; q++ {
		if f, err := New(q); err == nil {
			all = append(all, f)
		}
	}
	return all
}

func TestEveryPrimePowerGivesAField(t *testing.T) {
	all := allFields()
	if len(all) != 54+16 {
		t.Fatalf("%d fields, want 54 of prime order and 16 others", len(all))
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for _, f := range all {
		for i := range 2000 {
			v := f.Random(rng, 1, 2).Data
			a, b, c := byte(i%f.q), v[0], v[1]
			if f.Mul(a, f.Add(b, c)) != f.Add(f.Mul(a, b), f.Mul(a, c)) ||
				f.Mul(a, f.Mul(b, c)) != f.Mul(f.Mul(a, b), c) ||
				f.Add(f.Sub(a, b), b) != a ||
				a != 0 && f.Mul(a, f.Inv(a)) != 1 ||
				f.p == f.q && int(f.Mul(a, b)) != int(a)*int(b)%f.q {
				t.Fatalf("GF(%d) breaks a law at %d, %d, %d", f.q, a, b, c)
			}
		}
	}
}

func TestGF256UsesThePolynomial0x11d(t *testing.T) {
	if got := GF256().Mul(0x80, 2); got != 0x1d {
		t.Fatalf("x^8 = %#x", got)
	}
}

func TestMulAddAgreesWithScalarArithmetic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, f := range allFields() {
		for n := range 70 {
			m, c := f.Random(rng, 2, n), byte(rng.IntN(f.q))
			got := bytes.Clone(m.Row(0))
			f.MulAdd(got, m.Row(1), c)
			for i := range got {
				if got[i] != f.Add(m.Row(0)[i], f.Mul(c, m.Row(1)[i])) {
					t.Fatalf("GF(%d), length %d, factor %d: symbol %d is wrong", f.q, n, c, i)
				}
			}
		}
	}
}

func TestNullSpaceIsOrthogonalAndCompletesTheRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, f := range allFields() {
		for range 30 {
			inner := rng.IntN(6)
			m := f.Product(f.Random(rng, rng.IntN(7), inner), f.Random(rng, inner, rng.IntN(7)))
			null := f.Null(f.Reduce(m.Clone()))
			if !IsZero(f.Product(m, null.Transpose()).Data) || f.Rank(null)+f.Rank(m.Transpose()) != m.Cols {
				t.Fatalf("GF(%d): %v is not the null space of %v", f.q, null, m)
			}
		}
	}
}

func TestExtensionsAreFields(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, f := range allFields() {
		for _, m := range []int{1, 2, 3, 8, 9, 16} {
			if m > 8 && f.p > 7 && testing.Short() {
				continue
			}
			e := f.Extension(m)
			// Berlekamp: Frobenius is a bijection that fixes only GF(q) exactly if
			// the modulus is irreducible.
			if f.Rank(e.frobenius) != m || f.Rank(f.Difference(e.frobenius, Identity(m))) != m-1 {
				t.Fatalf("GF(%d^%d): the modulus is reducible", f.q, m)
			}
			a, power := f.RandomFullRank(rng, 1, m).Data, e.Monomial(0)
			for range f.q {
				power = e.Mul(power, a)
			}
			if !bytes.Equal(e.Frobenius(a), power) || !bytes.Equal(e.Mul(a, e.Inv(a)), e.Monomial(0)) {
				t.Fatalf("GF(%d^%d): wrong power or inverse of %v", f.q, m, a)
			}
		}
	}
}

// Peers that disagree on a modulus cannot decode each other's rows.
func TestModuliOverGF256NeverChange(t *testing.T) {
	digest := sha256.New()
	for m := 1; m <= 64; m++ {
		digest.Write(GF256().Extension(m).modulus())
	}
	digest.Write(GF256().Extension(200).modulus())
	const want = "8ad5398ca9b8924c8de445eb68983f49"
	if got := fmt.Sprintf("%x", digest.Sum(nil)[:16]); got != want {
		t.Fatalf("digest %s, want %s", got, want)
	}
}

func BenchmarkFindModulus(b *testing.B) {
	for _, m := range []int{32, 64, 100, 256, 400, 1122} {
		b.Run(fmt.Sprint(m), func(b *testing.B) {
			for b.Loop() {
				newExt(GF256(), m)
			}
		})
	}
}

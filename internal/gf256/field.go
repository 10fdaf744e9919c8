// Package gf256 holds arithmetic in GF(256) modulo x^8+x^4+x^3+x^2+1 (0x11d),
// on single bytes and on rows of them. The row operations run on the fastest
// kernel that the CPU supports; all kernels give the same bytes.
package gf256

const polynomial = 0x11d

var (
	powers   = powerTable()
	products = productTable()
	inverses = inverseTable()
)

// Mul returns a·b.
func Mul(a, b byte) byte { return products[a][b] }

// Inv returns 1/a, and 0 for 0.
func Inv(a byte) byte { return inverses[a] }

// Exp returns 2^n for n >= 0. The element 2 generates the multiplicative group.
func Exp(n int) byte { return powers[n%255] }

func powerTable() (t [255]byte) {
	x := 1
	for i := range t {
		t[i] = byte(x)
		if x <<= 1; x > 0xff {
			x ^= polynomial
		}
	}
	return t
}

func productTable() (t [256][256]byte) {
	for i, a := range powers {
		for j, b := range powers {
			t[a][b] = Exp(i + j)
		}
	}
	return t
}

func inverseTable() (t [256]byte) {
	for i, a := range powers {
		t[a] = Exp(255 - i)
	}
	return t
}

package lanes

import (
	"math/bits"

	"github.com/rlncd/rlncd/internal/gf256"
)

// field is K = GF(256)[x] / (x^m - 2), for an m that divides 255.
//
// A row of m·L bytes holds L elements, its lanes, as m segments of L bytes:
// segment j has their coefficients of x^j. An element is a row of one lane.
// Results live in the arenas, until release.
type field struct {
	m       int
	twists  []byte // m×m, each row filled on first use
	bytes   arena[byte]
	lists   arena[[]byte]
	windows []byte
}

func (f *field) release() { f.bytes.used, f.lists.used = 0, 0 }

func (f *field) row(n int) []byte { return f.bytes.take(gf256.Padded(n))[:n] }

func (f *field) clone(row []byte) []byte {
	out := f.row(len(row))
	copy(out, row)
	return out
}

// element returns the polynomial with the given coefficients.
func (f *field) element(coef ...byte) []byte {
	a := f.row(f.m)
	copy(a, coef)
	return a
}

// lane returns one element of row.
func (f *field) lane(row []byte, lane int) []byte {
	a, lanes := f.row(f.m), len(row)/f.m
	for j := range a {
		a[j] = row[j*lanes+lane]
	}
	return a
}

// mulAdd adds a·row to dst. Multiplying by x moves a row up one segment and
// doubles the segment that wraps, so every x^j·row is a window on (2·row | row).
func (f *field) mulAdd(dst, row, a []byte) {
	low := gf256.Lead(a)
	if low < 0 {
		return
	}
	high := len(a) - 1
	for a[high] == 0 {
		high--
	}
	n := len(row)
	if len(f.windows) < 2*n {
		f.windows = make([]byte, 2*n)
	}
	gf256.Scale(f.windows[:n], row, 2)
	copy(f.windows[n:], row)
	lanes := n / f.m
	gf256.Convolve(dst, f.windows[n-high*lanes:], lanes, a[low:high+1])
}

func (f *field) mul(row, a []byte) []byte {
	out := f.row(len(row))
	f.mulAdd(out, row, a)
	return out
}

// twist returns the factors z^(j·k), by which x^j turns into (x^j)^[k]. Here
// y^[k] is y^(256^k), and k may be negative.
func (f *field) twist(k int) []byte {
	if k < 0 || k >= f.m {
		k = (k%f.m + f.m) % f.m
	}
	if f.twists == nil {
		f.twists = make([]byte, f.m*f.m)
	}
	factors := f.twists[k*f.m:][:f.m]
	if factors[0] == 0 {
		for j := range factors {
			factors[j] = gf256.Exp(255 / f.m * j * k)
		}
	}
	return factors
}

// frobenius returns row^[k], lane by lane.
func (f *field) frobenius(row []byte, k int) []byte {
	if k == 0 {
		return f.clone(row)
	}
	out := f.row(len(row))
	if len(row) == f.m {
		gf256.Hadamard(out, row, f.twist(k))
		return out
	}
	lanes := len(row) / f.m
	for j, factor := range f.twist(k) {
		gf256.Scale(out[j*lanes:][:lanes], row[j*lanes:][:lanes], factor)
	}
	return out
}

// inv returns 1/a for a ≠ 0, after Itoh and Tsujii: the product of all m
// conjugates of a lies in GF(256). It needs m > 1.
func (f *field) inv(a []byte) []byte {
	if j := gf256.Lead(a); j > 0 && isZero(a[j+1:]) { // a parity row's location, or a lost row's
		out := f.row(f.m)
		out[f.m-j] = gf256.Inv(gf256.Mul(2, a[j]))
		return out
	}
	product, count := a, 1 // a^[0]·…·a^[count-1]
	for bit := bits.Len(uint(f.m-1)) - 2; bit >= 0; bit-- {
		product, count = f.mul(f.frobenius(product, count), product), 2*count
		if (f.m-1)>>bit&1 == 1 {
			product, count = f.mul(f.frobenius(product, 1), a), count+1
		}
	}
	others := f.frobenius(product, 1)
	out := f.row(f.m)
	gf256.MulAdd(out, others, gf256.Inv(f.mul(others, a)[0]))
	return out
}

func isZero(row []byte) bool { return gf256.Lead(row) < 0 }

package gf256

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

// slowMul is shift-and-add multiplication, with no tables.
func slowMul(a, b byte) (product byte) {
	for ; b != 0; b >>= 1 {
		product ^= a * (b & 1)
		a = a<<1 ^ 0x1d*(a>>7)
	}
	return product
}

func TestTablesAreThoseOfPolynomial0x11d(t *testing.T) {
	for i := range 1 << 16 {
		if a, b := byte(i), byte(i>>8); Mul(a, b) != slowMul(a, b) {
			t.Fatalf("%#x·%#x = %#x, want %#x", a, b, Mul(a, b), slowMul(a, b))
		}
	}
	power := byte(1)
	for n := range 600 {
		if Exp(n) != power || slowMul(power, Inv(power)) != 1 {
			t.Fatalf("2^%d = %#x with inverse %#x, want %#x", n, Exp(n), Inv(power), power)
		}
		power = slowMul(power, 2)
	}
}

func eachKernel(t *testing.T, test func(t *testing.T, random func(n int) []byte)) {
	for _, k := range Supported() {
		t.Run(k.String(), func(t *testing.T) {
			defer Use(k)()
			source := rand.NewChaCha8([32]byte{1})
			test(t, func(n int) []byte {
				b := make([]byte, n)
				_, _ = source.Read(b)
				return b
			})
		})
	}
}

// awkwardLengths lie on both sides of every vector and strip boundary.
func awkwardLengths() []int {
	lengths := []int{0, 1, 2, 51, 1122, 1154}
	for n := 16; n <= 704; n += 16 {
		if n < 64 || n%32 == 0 {
			lengths = append(lengths, n-1, n, n+1)
		}
	}
	return lengths
}

// cut returns count rows of n bytes in mem, with guard bytes around each.
func cut(mem []byte, count, n int) [][]byte {
	rows := make([][]byte, count)
	for i := range rows {
		rows[i] = mem[guard+i*(n+guard):][:n]
	}
	return rows
}

const guard = 67

func room(count, n int) int { return guard + count*(n+guard) }

func TestEveryKernelKnowsEveryProduct(t *testing.T) {
	eachKernel(t, func(t *testing.T, _ func(int) []byte) {
		src, got := make([]byte, 256), make([]byte, 256)
		for i := range src {
			src[i] = byte(i)
		}
		for _, c := range src {
			if Scale(got, src, c); !bytes.Equal(got, products[c][:]) {
				t.Fatalf("products of %#x: %x", c, got)
			}
		}
	})
}

func slowMix(dst, src [][]byte, coef []byte, stride int, add bool) {
	for i, out := range dst {
		if !add {
			clear(out)
		}
		for j, in := range src {
			mulAddGeneric(out, in, coef[i*stride+j])
		}
	}
}

func TestMixMatchesTheReferenceAndStaysInItsRows(t *testing.T) {
	eachKernel(t, func(t *testing.T, random func(int) []byte) {
		for _, n := range awkwardLengths() {
			for _, shape := range [][2]int{{1, 0}, {1, 1}, {2, 2}, {3, 5}, {4, 4}, {7, 3}, {9, 6}, {8, 12}, {30, 31}, {43, 64}, {8, 65}} {
				outs, ins := shape[0], shape[1]
				src, stride := cut(random(room(ins, n)), ins, n), ins+n%3
				coef := random(outs * stride)
				for add, op := range map[bool]func(_, _ [][]byte, _ []byte, _ int){false: Mix, true: MixAdd} {
					got := random(room(outs, n))
					want := slices.Clone(got)
					op(cut(got, outs, n), src, coef, stride)
					slowMix(cut(want, outs, n), src, coef, stride, add)
					if !bytes.Equal(got, want) {
						t.Fatalf("%d rows into %d, %d bytes, add %v", ins, outs, n, add)
					}
				}
			}
		}
	})
}

func TestStridedOperationsMatchTheReference(t *testing.T) {
	eachKernel(t, func(t *testing.T, random func(int) []byte) {
		for _, n := range awkwardLengths() {
			for _, count := range []int{0, 1, 2, 3, 9} {
				coef, stride := random(count), 1+n%23
				src, got := random(count*stride+n), random(room(count+2, n))
				want := slices.Clone(got)
				gotRows, wantRows := cut(got, count+2, n), cut(want, count+2, n)
				Gather(gotRows[0], src, stride, coef)
				Convolve(gotRows[1], src, stride, coef)
				Scatter(got[room(2, n):], n+guard, src[:n], coef)
				for j, c := range coef {
					mulAddGeneric(wantRows[0], src[j*stride:][:n], c)
					mulAddGeneric(wantRows[1], src[(count-1-j)*stride:][:n], c)
					mulAddGeneric(wantRows[2+j], src[:n], c)
				}
				if !bytes.Equal(got, want) {
					t.Fatalf("%d rows of %d bytes", count, n)
				}
			}
		}
	})
}

func TestHadamardMultipliesEveryPair(t *testing.T) {
	eachKernel(t, func(t *testing.T, _ func(int) []byte) {
		var a, b, got [1 << 16]byte
		for i := range a {
			a[i], b[i] = byte(i), byte(i>>8)
		}
		Hadamard(got[:], a[:], b[:])
		for i := range got {
			if got[i] != Mul(a[i], b[i]) {
				t.Fatalf("%#x·%#x = %#x", a[i], b[i], got[i])
			}
		}
	})
}

func TestShortOperationsMatchTheReference(t *testing.T) {
	eachKernel(t, func(t *testing.T, random func(int) []byte) {
		for _, n := range awkwardLengths() {
			count, column := n%5, n*2/3
			row, other, got := random(n), random(n), random(room(3, n)+count*n+guard)
			want := slices.Clone(got)
			gotRows, wantRows := cut(got, 3, n), cut(want, 3, n)
			Scale(gotRows[0], row, 0x53)
			Hadamard(gotRows[1], row, other)
			for i := range row {
				wantRows[0][i], wantRows[1][i] = Mul(row[i], 0x53), Mul(row[i], other[i])
			}
			if n > 0 {
				Pivot(gotRows[2], row, column, got[room(3, n):], count)
				clear(wantRows[2])
				mulAddGeneric(wantRows[2], row, Inv(row[column]))
				for line := range slices.Chunk(want[room(3, n):][:count*n], n) {
					mulAddGeneric(line, wantRows[2], line[column])
				}
			}
			if !bytes.Equal(got, want) {
				t.Fatalf("rows of %d bytes", n)
			}
		}
	})
}

func TestLeadFindsTheFirstNonZeroByte(t *testing.T) {
	for n := range 100 {
		row := make([]byte, n)
		for at := n; at >= 0; at-- {
			want := -1
			if at < n {
				row[at], want = 1<<(at%8), at
			}
			if got := Lead(row); got != want {
				t.Fatalf("Lead(%x) = %d", row, got)
			}
		}
	}
}

func TestBadLengthsNeverReachAssembly(t *testing.T) {
	long, short := make([]byte, 64), make([]byte, 63, 200)
	for name, call := range map[string]func(){
		"MulAdd":       func() { MulAdd(short, long, 1) },
		"short source": func() { Mix([][]byte{long}, [][]byte{short}, long, 1) },
		"short output": func() { Mix([][]byte{long, short}, [][]byte{long}, long, 1) },
		"coefficients": func() { Mix([][]byte{long, long}, [][]byte{long}, short, 63) },
		"Scale":        func() { Scale(long, short, 1) },
		"Hadamard":     func() { Hadamard(long, long, short) },
		"Pivot":        func() { Pivot(long, long, 0, short, 1) },
		"Gather":       func() { Gather(long[:32], short, 32, long[:2]) },
		"Convolve":     func() { Convolve(long[:32], long, -1, long[:2]) },
		"Scatter":      func() { Scatter(short, 32, long[:32], long[:2]) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			call()
		})
	}
}

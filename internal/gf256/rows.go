package gf256

import "encoding/binary"

// Vector is the widest kernel's step in bytes. Rows padded to a multiple of it
// are the cheapest to work on.
const Vector = 64

const errLengths = "gf256: rows differ in length"

// Padded rounds n up to a multiple of Vector.
func Padded(n int) int { return (n + Vector - 1) &^ (Vector - 1) }

// Mix sets dst[i] = Σ coef[i·stride+j]·src[j] over all j. All rows must be
// equally long, and no row of dst may overlap any other row.
func Mix(dst, src [][]byte, coef []byte, stride int) {
	checkedMix(dst, src, coef, stride, false)
}

// MixAdd is Mix that adds to dst instead of replacing it.
func MixAdd(dst, src [][]byte, coef []byte, stride int) {
	checkedMix(dst, src, coef, stride, true)
}

func checkedMix(dst, src [][]byte, coef []byte, stride int, add bool) {
	if len(dst) == 0 {
		return
	}
	n := len(dst[0])
	if !allOfLength(dst, n) || !allOfLength(src, n) {
		panic(errLengths)
	}
	if len(src) == 0 || n == 0 {
		for i := 0; i < len(dst) && !add; i++ {
			clear(dst[i])
		}
		return
	}
	coef = span(coef, stride, len(dst), len(src))
	if raceEnabled {
		raceRead(coef)
		for _, row := range src {
			raceRead(row)
		}
		for _, row := range dst {
			raceWrite(row)
		}
	}
	mix(dst, src, coef, stride, add)
}

// Gather adds Σ coef[j]·src[j·stride:][:len(dst)] to dst. The source rows may
// overlap each other, but not dst; nor may coef.
func Gather(dst, src []byte, stride int, coef []byte) {
	checkedGather(dst, src, stride, coef, false)
}

// Convolve is Gather with the source rows taken last to first.
func Convolve(dst, src []byte, stride int, coef []byte) {
	checkedGather(dst, src, stride, coef, true)
}

func checkedGather(dst, src []byte, stride int, coef []byte, backwards bool) {
	if len(dst) == 0 || len(coef) == 0 {
		return
	}
	src = span(src, stride, len(coef), len(dst))
	raceRead(coef)
	raceRead(src)
	raceWrite(dst)
	first := 0
	if backwards {
		first, stride = len(src)-len(dst), -stride
	}
	gather(dst, src, first, stride, coef)
}

// Scatter adds coef[j]·src to dst[j·stride:][:len(src)] for every j. The rows
// of dst may overlap neither each other, nor src, nor coef.
func Scatter(dst []byte, stride int, src, coef []byte) {
	if len(src) == 0 || len(coef) == 0 {
		return
	}
	dst = span(dst, stride, len(coef), len(src))
	raceRead(coef)
	raceRead(src)
	raceWrite(dst)
	scatter(dst, stride, src, coef)
}

// MulAdd adds c·src to dst. The slices must be equally long and disjoint.
func MulAdd(dst, src []byte, c byte) {
	if len(dst) != len(src) {
		panic(errLengths)
	}
	coef := [1]byte{c}
	Scatter(dst, 0, src, coef[:])
}

// Lead returns the index of the first non-zero byte of row, or -1.
func Lead(row []byte) int {
	i := 0
	for i+8 <= len(row) && binary.LittleEndian.Uint64(row[i:]) == 0 {
		i += 8
	}
	for ; i < len(row); i++ {
		if row[i] != 0 {
			return i
		}
	}
	return -1
}

// Unit returns the place of the 1 in a row that is otherwise zero, or -1.
func Unit(row []byte) int {
	c := Lead(row)
	if c < 0 || row[c] != 1 || Lead(row[c+1:]) >= 0 {
		return -1
	}
	return c
}

// span returns the part of b that holds count rows of n bytes, stride apart.
// It is the bounds check that assembly relies on.
func span(b []byte, stride, count, n int) []byte {
	if uint(stride) > uint(len(b)) && count > 1 || (count-1)*stride+n > len(b) {
		panic("gf256: rows reach beyond their slice")
	}
	return b[:(count-1)*stride+n]
}

func allOfLength(rows [][]byte, n int) bool {
	for _, row := range rows {
		if len(row) != n {
			return false
		}
	}
	return true
}

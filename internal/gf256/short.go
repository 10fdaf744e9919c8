package gf256

// Operations on short rows, where a call costs as much as its arithmetic. The
// GFNI kernel does each in one piece; the others compose them.

// Scale sets dst = c·src. The slices must be equally long and disjoint.
func Scale(dst, src []byte, c byte) {
	if len(dst) != len(src) {
		panic(errLengths)
	}
	raceRead(src)
	raceWrite(dst)
	if !scaleAtOnce(dst, src, c) {
		clear(dst)
		MulAdd(dst, src, c)
	}
}

// Hadamard sets dst[i] = a[i]·b[i]. The slices must be equally long, and dst
// disjoint from the others.
func Hadamard(dst, a, b []byte) {
	if len(a) != len(dst) || len(b) != len(dst) {
		panic(errLengths)
	}
	raceRead(a)
	raceRead(b)
	raceWrite(dst)
	if !hadamardAtOnce(dst, a, b) {
		for i := range dst {
			dst[i] = products[b[i]][a[i]]
		}
	}
}

// Pivot is a step of Gauss-Jordan elimination. It sets dst to the multiple of
// row that is 1 in the column, and uses that to clear the column in the first
// count rows of matrix, at most 255. Rows are equally long, and follow each
// other in matrix without gaps. dst may be one of them only if it is zero.
func Pivot(dst, row []byte, column int, matrix []byte, count int) {
	n := len(row)
	if len(dst) != n || count*n > len(matrix) {
		panic(errLengths)
	}
	inverse, matrix := Inv(row[column]), matrix[:count*n]
	raceRead(row)
	raceWrite(dst)
	raceWrite(matrix)
	if pivotAtOnce(dst, row, column, inverse, matrix, count) {
		return
	}
	var factors [255]byte
	times := &products[inverse]
	for i := range count {
		factors[i] = times[matrix[i*n+column]]
	}
	Scatter(matrix, n, row, factors[:count])
	Scale(dst, row, inverse)
}

//go:build !purego

package gf256

// oneStrip is the longest row that the GFNI kernel holds in registers.
const oneStrip = 5 * Vector

// The instruction that multiplies two vectors works modulo 0x11b. There x+1 is
// a root of 0x11d, so x → x+1 maps our field to that one, and back.
var otherField = bitMatrix(func(bit int) byte {
	image := byte(1)
	for range bit {
		image ^= image << 1
	}
	return image
})

func scaleAtOnce(dst, src []byte, c byte) bool {
	if active == GFNI {
		scaleGFNI(dst, src, bitMatrices[c])
	}
	return active == GFNI
}

func hadamardAtOnce(dst, a, b []byte) bool {
	if active == GFNI {
		hadamardGFNI(dst, a, b, otherField)
	}
	return active == GFNI
}

func pivotAtOnce(dst, row []byte, column int, inverse byte, matrix []byte, count int) bool {
	if active != GFNI || len(row) > oneStrip {
		return false
	}
	pivotGFNI(dst, row, column, bitMatrices[inverse], matrix, count)
	return true
}

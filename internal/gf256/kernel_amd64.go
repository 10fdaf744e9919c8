//go:build !purego

package gf256

import "golang.org/x/sys/cpu"

// Supported lists the kernels that can run here, fastest first.
func Supported() []Kernel {
	switch x := &cpu.X86; {
	case !x.HasAVX2:
		return []Kernel{Generic}
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512GFNI && x.HasBMI2:
		return []Kernel{GFNI, AVX2, Generic}
	}
	return []Kernel{AVX2, Generic}
}

// bitMatrices[c] is multiplication by c.
var bitMatrices = func() (t [256]uint64) {
	for c := range t {
		t[c] = bitMatrix(func(bit int) byte { return Mul(byte(c), 1<<bit) })
	}
	return t
}()

// bitMatrix returns the linear map with the given image of each bit, as GFNI
// reads it: byte 7-i selects the input bits that make up output bit i.
func bitMatrix(image func(bit int) byte) (m uint64) {
	for in := range 8 {
		bits := image(in)
		for out := range 8 {
			m |= uint64(bits>>out&1) << (8*(7-out) + in)
		}
	}
	return m
}

// mixSplit has room for maxSplit sources, and gains from minSplit outputs on.
const minSplit, maxSplit = 8, 64

func mix(dst, src [][]byte, coef []byte, stride int, add bool) {
	switch n := len(dst[0]); {
	case active == GFNI:
		mixGFNI(dst, src, coef, stride, n, add)
	case active == Generic || add || n < 2*step || len(dst) < minSplit || len(src) > maxSplit:
		mixByNibbles(dst, src, coef, stride, add)
	default:
		from := 0
		for ; n-from > step; from += 2 * step {
			mixSplit(dst, src, coef, stride, min(from, n-2*step))
		}
		if from < n {
			mixShuffle(dst, src, coef, stride, n-step, step, lastBytes(step), false)
		}
	}
}

func gather(dst, src []byte, first, stride int, coef []byte) {
	if active == GFNI {
		gatherGFNI(dst, &src[first], stride, coef)
		return
	}
	gatherByNibbles(dst, src, first, stride, coef)
}

func scatter(dst []byte, stride int, src, coef []byte) {
	if active == GFNI {
		scatterGFNI(&dst[0], stride, src, coef)
		return
	}
	scatterByNibbles(dst, stride, src, coef)
}

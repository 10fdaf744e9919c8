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

// bitMatrices[c] is multiplication by c as an 8×8 matrix over GF(2). Byte 7-i
// selects the input bits that make up output bit i.
var bitMatrices = func() (t [256]uint64) { //nolint:unused // read by the assembly
	for c := range t {
		for in := range 8 {
			product := Mul(byte(c), 1<<in)
			for out := range 8 {
				t[c] |= uint64(product>>out&1) << (8*(7-out) + in)
			}
		}
	}
	return t
}()

func mix(dst, src [][]byte, coef []byte, stride int, add bool) {
	if active == GFNI {
		mixGFNI(dst, src, coef, stride, len(dst[0]), add)
		return
	}
	mixByNibbles(dst, src, coef, stride, add)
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

//go:build !purego

package gf256

// Supported lists the kernels that can run here, fastest first. Every arm64 CPU
// that runs Go has NEON.
func Supported() []Kernel { return []Kernel{NEON, Generic} }

func mix(dst, src [][]byte, coef []byte, stride int, add bool) {
	mixByNibbles(dst, src, coef, stride, add)
}

func gather(dst, src []byte, first, stride int, coef []byte) {
	gatherByNibbles(dst, src, first, stride, coef)
}

func scatter(dst []byte, stride int, src, coef []byte) { scatterByNibbles(dst, stride, src, coef) }

//go:noescape
func mixShuffle(dst, src [][]byte, coef []byte, stride, from, n int, mask *[32]byte, add bool)

//go:noescape
func gatherShuffle(dst []byte, src *byte, stride int, coef []byte, mask *[32]byte)

//go:noescape
func scatterShuffle(dst *byte, stride int, src, coef []byte, mask *[32]byte)

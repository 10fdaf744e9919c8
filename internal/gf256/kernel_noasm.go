//go:build purego || !(amd64 || arm64)

package gf256

// Supported lists the kernels that can run here, fastest first.
func Supported() []Kernel { return []Kernel{Generic} }

func mix(dst, src [][]byte, coef []byte, stride int, add bool) {
	mixGeneric(dst, src, coef, stride, add)
}

func gather(dst, src []byte, first, stride int, coef []byte) {
	gatherGeneric(dst, src, first, stride, coef)
}

func scatter(dst []byte, stride int, src, coef []byte) { scatterGeneric(dst, stride, src, coef) }

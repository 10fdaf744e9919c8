package gf256

func mix(dst, src [][]byte, coef []byte, stride int, add bool) {
	mixGeneric(dst, src, coef, stride, add)
}

func gather(dst, src []byte, first, stride int, coef []byte) { gatherGeneric(dst, src, first, stride, coef) }

func scatter(dst []byte, stride int, src, coef []byte) { scatterGeneric(dst, stride, src, coef) }

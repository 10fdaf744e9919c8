package gf256

// The plain Go kernel: the fallback, and the reference for the others.

func mulAddGeneric(dst, src []byte, c byte) {
	if c == 0 {
		return
	}
	times := &products[c]
	dst = dst[:len(src)]
	for i, s := range src {
		dst[i] ^= times[s]
	}
}

func mixGeneric(dst, src [][]byte, coef []byte, stride int, add bool) {
	for i, out := range dst {
		if !add {
			clear(out)
		}
		for j, in := range src {
			mulAddGeneric(out, in, coef[i*stride+j])
		}
	}
}

func gatherGeneric(dst, src []byte, first, stride int, coef []byte) {
	for j, c := range coef {
		mulAddGeneric(dst, src[first+j*stride:][:len(dst)], c)
	}
}

func scatterGeneric(dst []byte, stride int, src, coef []byte) {
	for j, c := range coef {
		mulAddGeneric(dst[j*stride:], src, c)
	}
}

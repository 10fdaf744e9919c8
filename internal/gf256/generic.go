package gf256

// The plain Go kernel, for CPUs without another and for rows shorter than a vector.

// mulAddGeneric is also the reference that tests hold every kernel to.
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

// mulAddFour adds four products in one pass over dst.
func mulAddFour(dst, a, b, c, d []byte, coef *[4]byte) {
	ta, tb, tc, td := &products[coef[0]], &products[coef[1]], &products[coef[2]], &products[coef[3]]
	a, b, c, d = a[:len(dst)], b[:len(dst)], c[:len(dst)], d[:len(dst)]
	for i := range dst {
		dst[i] ^= ta[a[i]] ^ tb[b[i]] ^ tc[c[i]] ^ td[d[i]]
	}
}

func mixGeneric(dst, src [][]byte, coef []byte, stride int, add bool) {
	for i, out := range dst {
		if !add {
			clear(out)
		}
		in, factors := src, coef[i*stride:]
		for ; len(in) >= 4; in, factors = in[4:], factors[4:] {
			mulAddFour(out, in[0], in[1], in[2], in[3], (*[4]byte)(factors))
		}
		for j, row := range in {
			mulAddGeneric(out, row, factors[j])
		}
	}
}

func gatherGeneric(dst, src []byte, at, stride int, coef []byte) {
	for ; len(coef) >= 4; at, coef = at+4*stride, coef[4:] {
		mulAddFour(dst, src[at:], src[at+stride:], src[at+2*stride:], src[at+3*stride:], (*[4]byte)(coef))
	}
	for j, c := range coef {
		mulAddGeneric(dst, src[at+j*stride:][:len(dst)], c)
	}
}

func scatterGeneric(dst []byte, stride int, src, coef []byte) {
	for j, c := range coef {
		mulAddGeneric(dst[j*stride:], src, c)
	}
}

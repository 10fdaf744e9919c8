//go:build !purego && (amd64 || arm64)

package gf256

// AVX2 and NEON multiply by looking up each half of a byte, and work on whole
// steps only. The end of a row is one more step that overlaps the one before.
// There the mask that cuts out the nibbles is zero on the bytes already done,
// so nothing is added to them twice.

const step = 32

// nibbleTables[c] holds c·n for n = 0..15, then c·16n.
var nibbleTables = func() (t [256][32]byte) { //nolint:unused // read by the assembly
	for c := range t {
		for n := range byte(16) {
			t[c][n], t[c][16+n] = Mul(byte(c), n), Mul(byte(c), n<<4)
		}
	}
	return t
}()

var nibbleMasks = func() (t [2 * step]byte) {
	for i := range step {
		t[step+i] = 0x0f
	}
	return t
}()

// lastBytes returns the mask for the last n bytes of a step.
func lastBytes(n int) *[step]byte { return (*[step]byte)(nibbleMasks[n:]) }

func mixByNibbles(dst, src [][]byte, coef []byte, stride int, add bool) {
	n := len(dst[0])
	if active == Generic || n < step {
		mixGeneric(dst, src, coef, stride, add)
		return
	}
	rest := n % step
	mixShuffle(dst, src, coef, stride, 0, n-rest, lastBytes(step), add)
	if rest > 0 {
		if !add {
			rest = step // writing the same bytes again is harmless
		}
		mixShuffle(dst, src, coef, stride, n-step, step, lastBytes(rest), add)
	}
}

func gatherByNibbles(dst, src []byte, first, stride int, coef []byte) {
	n := len(dst)
	if active == Generic || n < step {
		gatherGeneric(dst, src, first, stride, coef)
		return
	}
	rest := n % step
	gatherShuffle(dst[:n-rest], &src[first], stride, coef, lastBytes(step))
	if rest > 0 {
		gatherShuffle(dst[n-step:], &src[first+n-step], stride, coef, lastBytes(rest))
	}
}

func scatterByNibbles(dst []byte, stride int, src, coef []byte) {
	n := len(src)
	if active == Generic || n < step {
		scatterGeneric(dst, stride, src, coef)
		return
	}
	rest := n % step
	scatterShuffle(&dst[0], stride, src[:n-rest], coef, lastBytes(step))
	if rest > 0 {
		scatterShuffle(&dst[n-step], stride, src[n-step:], coef, lastBytes(rest))
	}
}

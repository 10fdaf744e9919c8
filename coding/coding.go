// Package coding is random linear network coding over GF(256), with the
// polynomial 0x11d: row arithmetic on vector kernels, and a [Basis] that takes
// rows one by one and emits random combinations of them.
package coding

import "github.com/rlncd/rlncd/internal/gf256"

// MulAdd adds c·src[i] to dst[i] for every i. The slices must be equally long
// and disjoint. It does not allocate.
func MulAdd(dst, src []byte, c byte) { gf256.MulAdd(dst, src, c) }

// Mix multiplies a matrix by rows: dst[i] = Σ coef[i·len(src)+j]·src[j]. All
// rows must be equally long, and no row of dst may overlap any other row. It
// does not allocate.
func Mix(dst, src [][]byte, coef []byte) { gf256.Mix(dst, src, coef, len(src)) }

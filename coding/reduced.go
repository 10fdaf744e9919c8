package coding

import (
	"slices"

	"github.com/rlncd/rlncd/internal/gf256"
)

// The span of a basis is also that of its reduced rows, one for each pivot
// column of the heads, and of its residues, whose heads are zero. Decoders read
// it in that form.

// HeadRank returns the rank of the heads alone.
func (b *Basis) HeadRank() int { return len(b.leaders) }

// ReducedHead returns the head of the reduced row whose pivot is the given
// column: 1 there and 0 in every other pivot column. It is all zero if the
// column has no pivot. The caller must not change it, and may use it until the
// next Add or Reset.
func (b *Basis) ReducedHead(column int) []byte { return b.heads.line(column)[:b.head] }

// ReducedTails sets dst[c] to the tail that goes with ReducedHead(c), for up to
// HeadLen columns. At full head rank that is plain RLNC decoding. The rows of
// dst must be RowLen-HeadLen bytes long and disjoint.
func (b *Basis) ReducedTails(dst [][]byte) {
	b.tails = slices.Grow(b.tails[:0], b.head)
	for _, row := range b.leaders {
		b.tails = append(b.tails, row[b.head:])
	}
	h := &b.heads
	for c := 0; c < len(dst); {
		run := 1
		switch {
		case c >= h.top || h.line(c)[c] == 0:
			clear(dst[c])
		case h.units[c] != 0:
			copy(dst[c], b.tails[h.units[c]-1])
		default:
			for c+run < min(len(dst), h.mixedTop) && h.units[c+run] == 0 {
				run++
			}
			gf256.Mix(dst[c:c+run], b.tails, h.lines[c*h.stride+b.head:], h.stride)
		}
		c += run
	}
}

// Residue returns the tail of the i-th of Rank-HeadRank independent rows of the
// span whose heads are zero. The caller must not change it, and may use it
// until Reset.
func (b *Basis) Residue(i int) []byte { return b.residues.rows[i][b.head:] }

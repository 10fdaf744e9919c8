package coding

import (
	"fmt"

	"github.com/rlncd/rlncd/internal/gf256"
)

// MaxRank is the most rows that a Basis holds.
const MaxRank = 255

// Basis holds linearly independent rows, exactly as they were received.
//
// A row's first bytes are its head, and the rest its tail. Most rows differ
// already in their heads, so Add eliminates on heads alone, and reads a tail
// only when the head is dependent. The rank is that of whole rows all the same.
// A row whose head is a unit vector costs only a copy, to add and to decode.
//
// A Basis belongs to one goroutine: even Contains and Combine use its scratch
// space. It allocates only to hold more rows than it ever has.
type Basis struct {
	head, rowLen int

	received rowStore
	heads    headEchelon
	leaders  [][]byte // the received rows that raised the rank of the heads

	// The part of the span with zero heads. Each residue is 1 at its pivot,
	// where all later ones are 0.
	residues rowStore
	pivots   []int

	coef  []byte
	tails [][]byte
}

// NewBasis returns an empty basis for rows of rowLen bytes, the first head of
// which are the head. It panics unless 0 <= head <= min(rowLen, MaxRank).
func NewBasis(head, rowLen int) *Basis {
	if head < 0 || head > min(rowLen, MaxRank) {
		panic(fmt.Sprintf("coding: a head of %d bytes in rows of %d", head, rowLen))
	}
	// Small slabs keep one packet from claiming a whole generation's memory.
	return &Basis{
		head: head, rowLen: rowLen, heads: newHeadEchelon(head), leaders: make([][]byte, 0, head),
		received: rowStore{rows: make([][]byte, 0, head), rowLen: rowLen, slab: min(max(head, 2), 8)},
		residues: rowStore{rowLen: rowLen, slab: 2},
	}
}

// HeadLen returns the length of a row's head.
func (b *Basis) HeadLen() int { return b.head }

// RowLen returns the length of a row.
func (b *Basis) RowLen() int { return b.rowLen }

// Rank returns the number of rows held.
func (b *Basis) Rank() int { return len(b.received.rows) }

// Row returns the i-th row that Add accepted. The caller must not change it,
// and may use it until Reset.
func (b *Basis) Row(i int) []byte { return b.received.rows[i] }

// Reset empties the basis and keeps its memory.
func (b *Basis) Reset() {
	b.received.reset()
	b.residues.reset()
	b.heads.reset()
	b.leaders, b.pivots = b.leaders[:0], b.pivots[:0]
}

// Add keeps a copy of row if it raises the rank, and reports whether it did.
// It refuses a row of the wrong length, and any row at MaxRank.
func (b *Basis) Add(row []byte) bool {
	if len(row) != b.rowLen || b.Rank() == MaxRank {
		return false
	}
	if b.heads.add(row, len(b.leaders)) {
		b.leaders = append(b.leaders, b.store(row))
		return true
	}
	residue, pivot := b.residue(row)
	if pivot < 0 {
		return false
	}
	// The slot of the received row is free until store fills it.
	scaled := b.received.spare()
	gf256.Scale(scaled, residue, gf256.Inv(residue[pivot]))
	copy(residue, scaled)
	b.residues.keep()
	b.pivots = append(b.pivots, pivot)
	b.store(row)
	return true
}

// Contains reports whether row is a combination of the rows held.
func (b *Basis) Contains(row []byte) bool {
	if len(row) != b.rowLen || b.heads.reduce(row) >= 0 {
		return false
	}
	_, pivot := b.residue(row)
	return pivot < 0
}

// Combine fills every row of dst with a fresh, uniformly random, non-zero
// combination of the rows held; an empty basis gives zeros. The rows of dst
// must be RowLen bytes long and disjoint.
func (b *Basis) Combine(dst [][]byte, rng *Rand) {
	rank := b.Rank()
	if len(b.coef) < len(dst)*rank {
		b.coef = make([]byte, max(len(dst), b.head)*max(rank, b.head))
	}
	coef := b.coef[:len(dst)*rank]
	rng.Fill(coef)
	for rest := coef; len(rest) > 0; rest = rest[rank:] {
		for rest[0] == 0 && gf256.Lead(rest[:rank]) < 0 {
			rng.Fill(rest[:rank])
		}
	}
	gf256.Mix(dst, b.received.rows, coef, rank)
}

func (b *Basis) store(row []byte) []byte {
	slot := b.received.spare()
	copy(slot, row)
	b.received.keep()
	return slot
}

// residue returns, in a spare row, what is left of row after taking out the
// span, and its first non-zero column or -1. The head of row must just have
// been reduced to zero.
func (b *Basis) residue(row []byte) ([]byte, int) {
	rest := b.residues.spare()
	copy(rest, row)
	out := [1][]byte{rest}
	gf256.MixAdd(out[:], b.leaders, b.heads.recipe(), 0)
	for i, pivot := range b.pivots {
		gf256.MulAdd(rest, b.residues.rows[i], rest[pivot])
	}
	return rest, gf256.Lead(rest)
}

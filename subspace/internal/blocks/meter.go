package blocks

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
)

// Meter measures subspace distances to lifted words. It keeps its memory, so
// every basis that it sees must have the same shape.
type Meter struct {
	outside *coding.Basis // the received space modulo the lifted word
	row     [1][]byte
}

// Distance returns the distance between the span of b and that of (I | word).
func (m *Meter) Distance(b *coding.Basis, word [][]byte) int {
	m.reset(b)
	for i := range b.Rank() {
		row := b.Row(i)
		copy(m.row[0], row[len(word):])
		gf256.MixAdd(m.row[:], word, row, 0)
		m.outside.Add(m.row[0])
	}
	return m.distance(b)
}

// fromErrors is Distance when the decoder already holds rows that span the
// received space modulo the word.
func (m *Meter) fromErrors(b *coding.Basis, errors, deviations [][]byte) int {
	m.reset(b)
	for _, rows := range [...][][]byte{errors, deviations} {
		for _, row := range rows {
			m.outside.Add(row)
		}
	}
	return m.distance(b)
}

func (m *Meter) reset(b *coding.Basis) {
	if m.outside == nil {
		cols := b.RowLen() - b.HeadLen()
		m.outside, m.row[0] = coding.NewBasis(0, cols), make([]byte, cols)
	}
	m.outside.Reset()
}

func (m *Meter) distance(b *coding.Basis) int {
	return 2*m.outside.Rank() + b.HeadLen() - b.Rank()
}

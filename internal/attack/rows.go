package attack

import (
	"bytes"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/attack/nearest"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// minRankRows returns count rows that lead from the true codeword toward a
// nearest other one. The component codes are linear, so those rows are the
// same for every message: a minimum-rank word with zeros in the pivot columns.
// Past d rows it goes on with a further such word.
func minRankRows(g protocol.View, count int, rng *coding.Rand) (rows [][]byte) {
	r, shift := g.Codec.R(), g.Layer*g.Codec.D()
	for len(rows) < count {
		more := nearest.Rows(g.Codec, g.Layer, nil, rng)
		if len(more) == 0 {
			break
		}
		for _, row := range more {
			clear(row[:r-shift])
			clear(row[r : r+shift])
		}
		rows = append(rows, more...)
	}
	return rows[:min(count, len(rows))]
}

// forgery caches the valid codeword of other content for one generation.
type forgery struct {
	record packet.Tag
	slot   int
	basis  *coding.Basis
}

func (f *forgery) of(g protocol.View, rng *coding.Rand) *coding.Basis {
	if f.basis != nil && f.record == g.Record && f.slot == g.Slot {
		return f.basis
	}
	if f.basis == nil || f.basis.HeadLen() != g.Codec.R() || f.basis.RowLen() != g.Codec.RowLen() {
		f.basis = coding.NewBasis(g.Codec.R(), g.Codec.RowLen())
	}
	content := make([]byte, g.Codec.Capacity(g.Layer))
	rng.Fill(content)
	g.Codec.Encode(f.basis, g.Layer, content)
	f.record, f.slot = g.Record, g.Slot
	return f.basis
}

// history keeps a true row of each recent generation.
type history struct {
	rows [64]remembered
	next int
}

type remembered struct {
	record packet.Tag
	slot   int
	row    []byte
}

func (h *history) remember(g protocol.View) {
	h.rows[h.next] = remembered{g.Record, g.Slot, bytes.Clone(g.Basis.Row(0))}
	h.next = (h.next + 1) % len(h.rows)
}

// recall copies into row one of another generation, if any is that long.
func (h *history) recall(g protocol.View, row []byte, rng *coding.Rand) bool {
	start := int(rng.Uint64() % uint64(len(h.rows)))
	for i := range h.rows {
		if old := h.rows[(start+i)%len(h.rows)]; len(old.row) == len(row) && (old.record != g.Record || old.slot != g.Slot) {
			copy(row, old.row)
			return true
		}
	}
	return false
}

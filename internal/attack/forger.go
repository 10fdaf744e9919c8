package attack

import (
	"bytes"
	"encoding/binary"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/attack/nearest"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
)

// generationID names a generation as its rows do.
type generationID struct {
	record packet.Tag
	slot   uint8
}

func generationOf(r *attack.Row) generationID { return generationID{r.Record, r.Slot} }

// generation is what it takes to forge rows of one.
type generation struct {
	generationID
	codec *subspace.Codec
	layer int
}

// forger makes the false rows of one kind of attack.
type forger struct {
	kind config.AttackKind
	seed uint64
	// codec is that of code, the last one used.
	code  packet.Code
	codec *subspace.Codec
	// forged is a valid codeword of other content for forgedFor.
	forged    *coding.Basis
	forgedFor generationID
	history   history
}

func newForger(cfg config.Attack) *forger { return &forger{kind: cfg.Kind, seed: cfg.Seed} }

// study returns the generation of an honest row, or false if its record is unknown.
func (f *forger) study(n attack.Node, r *attack.Row) (generation, bool) {
	rec := n.Record(r.Record)
	if rec == nil {
		return generation{}, false
	}
	if f.codec == nil || f.code != rec.Code {
		codec, err := subspace.NewCodec(int(rec.Code.R), int(rec.Code.D), int(rec.Code.Width))
		if err != nil {
			return generation{}, false
		}
		f.code, f.codec = rec.Code, codec
	}
	g := generation{generationID: generationOf(r), codec: f.codec}
	if int(r.Slot) == len(rec.Digests)-1 {
		g.layer = int(rec.Layer)
	}
	if f.kind == config.AttackReplay {
		f.history.remember(g.generationID, r.Vector)
	}
	return g, g.layer < g.codec.Layers() && len(r.Vector) == g.codec.RowLen()
}

// randFor returns the same stream to every colluding attacker.
func (f *forger) randFor(g generation) *coding.Rand {
	return coding.NewRand(f.seed ^ binary.BigEndian.Uint64(g.record[:]) + uint64(g.slot))
}

// rows returns up to count false rows of g, the same at each call.
func (f *forger) rows(g generation, count int) (rows [][]byte) {
	rng := f.randFor(g)
	if f.kind == config.AttackCodeword {
		return minRankRows(g, count, rng)
	}
	for range count {
		if row := make([]byte, g.codec.RowLen()); f.falsify(g, row, rng) {
			rows = append(rows, row)
		}
	}
	return rows
}

// falsify turns row into a false row of g, if it can.
func (f *forger) falsify(g generation, row []byte, rng *coding.Rand) bool {
	switch f.kind {
	case config.AttackForge:
		f.otherCodeword(g).Combine([][]byte{row}, rng)
	case config.AttackReplay:
		return f.history.recall(g.generationID, row, rng)
	case config.AttackCodeword:
		for _, delta := range minRankRows(g, g.codec.D(), f.randFor(g)) {
			coding.MulAdd(row, delta, byte(rng.Uint64()%255+1))
		}
	default:
		rng.Fill(row)
	}
	return true
}

// minRankRows returns count rows that lead from the true codeword toward a
// nearest other one. The component codes are linear, so those rows are the
// same for every message: a minimum-rank word with zeros in the pivot columns.
// Past d rows it goes on with a further such word.
func minRankRows(g generation, count int, rng *coding.Rand) (rows [][]byte) {
	r, shift := g.codec.R(), g.layer*g.codec.D()
	for len(rows) < count {
		more := nearest.Rows(g.codec, g.layer, nil, rng)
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

func (f *forger) otherCodeword(g generation) *coding.Basis {
	if f.forged != nil && f.forgedFor == g.generationID {
		return f.forged
	}
	if f.forged == nil || f.forged.HeadLen() != g.codec.R() || f.forged.RowLen() != g.codec.RowLen() {
		f.forged = coding.NewBasis(g.codec.R(), g.codec.RowLen())
	}
	content := make([]byte, g.codec.Capacity(g.layer))
	f.randFor(g).Fill(content)
	g.codec.Encode(f.forged, g.layer, content)
	f.forgedFor = g.generationID
	return f.forged
}

// history keeps a true row of each recent generation.
type history struct {
	rows [64]remembered
	next int
}

type remembered struct {
	generationID
	row []byte
}

func (h *history) remember(id generationID, row []byte) {
	for i := range h.rows {
		if h.rows[i].generationID == id {
			return
		}
	}
	h.rows[h.next] = remembered{id, bytes.Clone(row)}
	h.next = (h.next + 1) % len(h.rows)
}

// recall copies into row one of another generation, if any is that long.
func (h *history) recall(id generationID, row []byte, rng *coding.Rand) bool {
	start := int(rng.Uint64() % uint64(len(h.rows)))
	for i := range h.rows {
		if old := h.rows[(start+i)%len(h.rows)]; len(old.row) == len(row) && old.generationID != id {
			copy(row, old.row)
			return true
		}
	}
	return false
}

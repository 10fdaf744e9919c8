package attack

import (
	"bytes"
	"math"
	"slices"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/attack/recent"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// keptGenerations is how many generations an attack keeps notes on: two windows.
const keptGenerations = 2 * packet.MaxWindow

// replaceRows makes every row false.
func replaceRows(f *forger, vouch bool, rng *coding.Rand) attack.Hooks {
	return attack.Hooks{OnSendRow: func(to attack.Link, r *attack.Row) bool {
		if g, ok := f.study(to.Node(), r); ok && f.falsify(g, r.Vector, rng) {
			r.Vouched = vouch
			to.Node().CountFalseRows(1)
		}
		return true
	}}
}

// flip changes three bytes in a fraction of the rows.
func flip(fraction float64, vouch bool, rng *coding.Rand) attack.Hooks {
	return attack.Hooks{OnSendRow: func(to attack.Link, r *attack.Row) bool {
		if float64(rng.Uint64()>>11)/(1<<53) < fraction {
			for range 3 {
				r.Vector[rng.Uint64()%uint64(len(r.Vector))] ^= byte(rng.Uint64()%255 + 1)
			}
			r.Vouched = vouch
			to.Node().CountFalseRows(1)
		}
		return true
	}}
}

// withhold sends one row of each generation over and over, and claims full rank.
func withhold() attack.Hooks {
	first := recent.New[generationID, []byte](keptGenerations)
	return attack.Hooks{
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			id := generationOf(r)
			if first.Get(id) == nil {
				first.Put(id, bytes.Clone(r.Vector))
			}
			copy(r.Vector, first.Get(id))
			if rec := to.Node().Record(r.Record); rec != nil {
				r.Offer = rec.Code.R
			}
			return true
		},
		OnSendFrame: func(_ attack.Link, f *packet.Frame) bool {
			rewriteReports(f, func(_ generationID, r *packet.Report) { r.Rank = coding.MaxRank })
			return true
		},
	}
}

// addRows sends the same count false rows on every link, ahead of each
// generation's honest ones. A row that goes out on several links counts once.
//
// The neighbour cannot tell the false rows from the others, so both sides of the
// link's bookkeeping are corrected: offers rise by their number, and what the
// neighbour reports to have in common falls by it. The honest protocol then still
// sends every true dimension that is asked for.
func addRows(f *forger, count int, vouch bool) attack.Hooks {
	type injection struct {
		rows  [][]byte
		links []attack.Link
	}
	injections := recent.New[generationID, *injection](max(keptGenerations*32/max(count, 32), 1))
	return attack.Hooks{
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			in := injections.Get(generationOf(r))
			if in == nil {
				g, ok := f.study(to.Node(), r)
				if !ok {
					return true
				}
				in = &injection{rows: f.rows(g, count)}
				injections.Put(g.generationID, in)
				to.Node().CountFalseRows(len(in.rows))
			}
			if !slices.Contains(in.links, to) {
				in.links = append(in.links, to)
				for i, vector := range in.rows {
					to.SendRow(attack.Row{Row: packet.Row{Record: r.Record, Slot: r.Slot, Offer: uint8(i + 1), Vector: vector}, Vouched: vouch})
				}
			}
			r.Offer = uint8(min(int(r.Offer)+len(in.rows), math.MaxUint8))
			return true
		},
		OnLostRow: func(to attack.Link, r attack.Row) { to.SendRow(r) },
		OnReceiveFrame: func(from attack.Link, f *packet.Frame) bool {
			rewriteReports(f, func(id generationID, r *packet.Report) {
				if in := injections.Get(id); in != nil && slices.Contains(in.links, from) {
					r.Common -= min(r.Common, uint8(len(in.rows)))
				}
			})
			return true
		},
	}
}

// unasked makes a polluter go on when a neighbour that still lacks a generation
// has declined its rows, as one does that has quarantined it.
func unasked(h attack.Hooks) attack.Hooks {
	next := h.OnReceiveFrame
	h.OnReceiveFrame = func(from attack.Link, f *packet.Frame) bool {
		rewriteReports(f, func(id generationID, r *packet.Report) {
			if rec := from.Node().Record(id.record); rec != nil && r.Rank < rec.Code.R {
				r.Want = max(r.Want, packet.WantEnough)
			}
		})
		return next == nil || next(from, f)
	}
	return h
}

// rewriteReports changes the reports in f, if it holds any.
func rewriteReports(f *packet.Frame, change func(generationID, *packet.Report)) {
	if f.Type != packet.FrameReports || len(f.Body) < len(packet.Tag{}) {
		return
	}
	for rest := f.Body[len(packet.Tag{}):]; len(rest) > 0; rest = rest[packet.ReportLen:] {
		r, _, err := packet.ParseReport(rest)
		if err != nil {
			return
		}
		change(generationID{packet.Tag(f.Body), r.Slot}, &r)
		r.Append(rest[:0])
	}
}

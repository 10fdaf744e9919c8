package attack

import (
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
	return attack.Hooks{
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			if g, ok := f.study(to.Node(), r); ok && f.falsify(g, r.Vector, rng) {
				r.Vouched = vouch
				to.Node().CountFalseRows(1)
			}
			return true
		},
		OnReceiveFrame: func(_ attack.Link, f *packet.Frame) bool {
			// The honest protocol would wait until it can vouch.
			rewriteStates(f, func(_ generationID, s *packet.State) { s.Vouched = false })
			return true
		},
	}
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
	injected := func(id generationID, l attack.Link) int {
		if in := injections.Get(id); in != nil && slices.Contains(in.links, l) {
			return len(in.rows)
		}
		return 0
	}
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
		OnSendFrame: func(to attack.Link, f *packet.Frame) bool {
			rewriteStates(f, func(id generationID, s *packet.State) {
				s.Offer = uint8(min(int(s.Offer)+injected(id, to), math.MaxUint8))
			})
			return true
		},
		OnReceiveFrame: func(from attack.Link, f *packet.Frame) bool {
			rewriteStates(f, func(id generationID, s *packet.State) { s.Common -= min(s.Common, uint8(injected(id, from))) })
			return true
		},
	}
}

// unasked makes a polluter send to every neighbour that lacks a generation: also to one
// that has chosen other feeds, granted it nothing, or quarantined it. The honest
// protocol is told that each wants everything. With vouch, it claims to vouch for all.
func unasked(h attack.Hooks, vouch bool) attack.Hooks {
	send, receive := h.OnSendFrame, h.OnReceiveFrame
	h.OnSendFrame = func(to attack.Link, f *packet.Frame) bool {
		// A node tells its lanes to every neighbour that is a sink.
		rewriteInterest(f, func(in *packet.Interest) { in.Sink = in.Sink || in.Distance < packet.Far })
		rewriteStates(f, func(_ generationID, s *packet.State) { s.Vouches = s.Vouches || vouch })
		return send == nil || send(to, f)
	}
	h.OnReceiveFrame = func(from attack.Link, f *packet.Frame) bool {
		rewriteInterest(f, func(in *packet.Interest) { in.Share, in.Standing = packet.Whole, true })
		rewriteStates(f, func(id generationID, s *packet.State) {
			s.Grant = packet.Ungranted
			if rec := from.Node().Record(id.record); rec != nil && s.Rank < rec.Code.R {
				s.Want = max(s.Want, packet.WantEnough)
			}
		})
		return receive == nil || receive(from, f)
	}
	return h
}

package attack

import (
	"bytes"
	"math"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/attack/recent"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// withhold claims to be the source or next to it, and to hold every generation whole. It gives
// away too few rows of each to decode, and fills the rest of its grants with repeats. The seed
// decides how many: none, one, half, or all but the last.
func withhold(d int, rng *coding.Rand) attack.Hooks {
	given := recent.New[generationID, [][]byte](packet.MaxWindow)
	distance, sink, part := uint8(rng.Uint64()%2), rng.Uint64()%2 == 0, rng.Uint64()%4
	return lure(attack.Hooks{
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			rec := to.Node().Record(r.Record)
			if rec == nil || part == 0 {
				return false
			}
			most := max(int(rec.Code.R)-d, 1)
			if rows := given.Get(generationOf(r)); len(rows) < [...]int{0, 1, (most + 1) / 2, most}[part] {
				given.Put(generationOf(r), append(rows, bytes.Clone(r.Vector)))
			} else {
				copy(r.Vector, rows[rng.Uint64()%uint64(len(rows))])
			}
			r.Offer = rec.Code.R
			return true
		},
		OnSendFrame: func(_ attack.Link, f *packet.Frame) bool {
			boast(f, distance, sink)
			return true
		},
		OnReceiveFrame: func(_ attack.Link, f *packet.Frame) bool {
			// The honest protocol would stop once its rows have proved useless.
			rewriteStates(f, func(_ generationID, s *packet.State) { s.Common = 0 })
			return true
		},
	})
}

// boast makes f claim that distance, and every generation whole. A neighbour that is still
// asked for rows hears the truth, or it would send none.
func boast(f *packet.Frame, distance uint8, sink bool) {
	rewriteInterest(f, func(in *packet.Interest) { in.Distance, in.Sink, in.Spare = distance, sink, distance+1 })
	rewriteStates(f, func(_ generationID, s *packet.State) {
		if s.Want == packet.WantNone {
			s.Rank, s.Offer, s.Vouches = coding.MaxRank, math.MaxUint8, true
		}
	})
}

// lure lets h lie to every neighbour. The honest protocol fetches for each whatever its
// share, and where it has nothing to say of a flow, h gets an empty interest to fill in.
func lure(h attack.Hooks) attack.Hooks {
	const (
		kept    = 1024
		silence = 1500 * time.Millisecond
	)
	type audience struct {
		link attack.Link
		flow packet.Flow
	}
	quietFrom := recent.New[audience, time.Duration](kept)
	send, receive := h.OnSendFrame, h.OnReceiveFrame
	h.OnSendFrame = func(to attack.Link, f *packet.Frame) bool {
		if in, ok := interestIn(f); ok {
			quietFrom.Put(audience{to, in.Flow}, to.Node().Now()+silence)
		}
		return send(to, f)
	}
	h.OnReceiveFrame = func(from attack.Link, f *packet.Frame) bool {
		rewriteInterest(f, func(in *packet.Interest) {
			in.Share = packet.Whole
			if in.Reach > 0 && from.Node().Now() >= quietFrom.Get(audience{from, in.Flow}) {
				if empty := interestFrame(packet.Interest{Flow: in.Flow, Distance: packet.Far}); send(from, &empty) {
					from.SendFrames(empty)
				}
			}
		})
		return receive == nil || receive(from, f)
	}
	return h
}

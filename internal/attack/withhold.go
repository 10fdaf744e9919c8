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

// withhold claims to be the source or next to it, and to hold every generation whole.
// It fills each grant with one row of that generation, over and over.
func withhold(rng *coding.Rand) attack.Hooks {
	first := recent.New[generationID, []byte](keptGenerations)
	distance := uint8(rng.Uint64() % 2)
	return lure(attack.Hooks{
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
			rewriteInterest(f, func(in *packet.Interest) { in.Distance, in.Active = distance, true })
			rewriteStates(f, func(_ generationID, s *packet.State) {
				// Before its first row, the claim would keep that row from coming.
				if s.Rank > 0 {
					s.Rank, s.Offer, s.Vouches = coding.MaxRank, math.MaxUint8, true
				}
			})
			return true
		},
		OnReceiveFrame: func(_ attack.Link, f *packet.Frame) bool {
			// The honest protocol would stop once its rows have proved useless.
			rewriteStates(f, func(_ generationID, s *packet.State) { s.Common = 0 })
			return true
		},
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

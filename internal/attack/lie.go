package attack

import (
	"bytes"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// lie has two moods, and draws one for each moodTime. In one it falsifies all feedback, afresh
// in each frame. In the other it boasts, and lets the rows that it is granted trickle out.
func lie(rng *coding.Rand) attack.Hooks {
	const (
		moodTime = 2 * time.Second
		maxHeld  = 256
	)
	type heldRow struct {
		to  attack.Link
		row attack.Row
	}
	var (
		l    liar
		held []heldRow
		// gap is the time between trickled rows, or 0 in the other mood.
		gap, nextRow, nextMood time.Duration
		distance               uint8
		sink                   bool
	)
	return lure(attack.Hooks{
		OnSendFrame: func(_ attack.Link, f *packet.Frame) bool {
			if gap > 0 {
				boast(f, distance, sink)
			} else {
				l.rewrite(f, rng)
			}
			return true
		},
		OnSendRow: func(to attack.Link, r *attack.Row) bool {
			if gap > 0 && len(held) < maxHeld {
				r.Vector = bytes.Clone(r.Vector)
				held = append(held, heldRow{to, *r})
			}
			return gap == 0
		},
		OnTick: func(n attack.Node) {
			if n.Now() >= nextMood {
				x := rng.Uint64()
				gap, distance, sink = millis([...]int{0, 0, 0, 2, 8, 60}[x%6]), uint8(x>>32&1), x>>33&1 == 0
				nextMood = n.Now() + moodTime
			}
			if len(held) > 0 && n.Now() >= nextRow {
				held[0].to.SendRow(held[0].row)
				held, nextRow = held[1:], n.Now()+gap
			}
		},
	})
}

type liar struct {
	// stale is an earlier demand, kept to be replayed.
	stale []byte
}

func (l *liar) rewrite(f *packet.Frame, rng *coding.Rand) {
	switch f.Type {
	case packet.FrameAck:
		// Capacity: nothing is ever lost.
		if ack, err := packet.ParseAck(f.Body); err == nil {
			for i := range ack.Bitmap {
				ack.Bitmap[i] = 0xff
			}
		}
	case packet.FrameReports, packet.FrameStates:
		rewriteStates(f, func(_ generationID, s *packet.State) {
			x := rng.Uint64()
			s.Rank, s.Common, s.Want, s.Vouched = uint8(x)%64, uint8(x>>8)%64, packet.Want(x>>16%3), x>>32%4 == 0
			s.Offer, s.Grant, s.Vouches = uint8(x>>40)%64, uint8(x>>48), x>>57&1 == 0
		})
	case packet.FrameInterest:
		rewriteInterest(f, func(in *packet.Interest) {
			x := rng.Uint64()
			in.Distance, in.Share, in.Standing = uint8(x)%3, uint8(x>>8), x>>16&1 == 0
			in.Spare, in.Claim = uint8(x>>24)%3, x>>17&1 == 0
			in.Sink, in.Sinks = x>>24&1 == 0, uint16(x>>32)%4
			for i := range in.Lanes {
				in.Lanes[i].Hops, in.Lanes[i].Weight = uint8(rng.Uint64()), uint16(rng.Uint64())|1
			}
			in.Probe = uint16(x>>50) * uint16(x>>17&1)
			in.Oldest = [...]packet.Index{0, in.Oldest, packet.MaxIndex}[x>>48%3]
		})
	case packet.FrameReceipt:
		if r, err := packet.ParseReceipt(f.Body); err == nil {
			l.rewriteDemand(r.Signed, rng)
		}
	case packet.FrameDemand:
		l.rewriteDemand(f.Body[packet.SeatLen:], rng)
	default:
	}
}

// rewriteDemand passes a sink's demand on as it is, replays an old one, or
// claims under the sink's signature that it has finished.
func (l *liar) rewriteDemand(body []byte, rng *coding.Rand) {
	d, err := packet.ParseDemand(body)
	if err != nil {
		return
	}
	switch rng.Uint64() % 4 {
	case 0:
		if len(l.stale) == len(body) {
			copy(body, l.stale)
		} else {
			l.stale = bytes.Clone(body)
		}
	case 1:
		clear(d.Wants)
		d.Serial, d.Rest, d.Receipt = d.Serial+1<<20, packet.WantNone, packet.Span{End: packet.MaxIndex}
		copy(body, d.Unsigned())
	}
}

package attack

import (
	"crypto/ed25519"
	"time"

	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// A demander plays one link to a neighbour that knows only demands: a released daemon, or
// the adapter of a newer one. It runs at each tick.
type demander func(v *victim)

// ask sends the demand of made-up sink n for window, in seat n.
func (v *victim) ask(n int, window packet.Span, want packet.Want) {
	v.SendFrames(v.sinks.demand(n, packet.Demand{Flow: v.flow, Window: window, Rest: want}))
}

// probe asks for the start of the flow, which the victim answers with a gap. It
// reports whether that answer has come.
func (v *victim) probe() bool {
	known := v.start > 0 || v.first != nil
	if !known && v.every("probe", 100*time.Millisecond) {
		v.ask(0, packet.Span{End: 1}, packet.WantEnough)
	}
	return known
}

// crowd keeps idle sinks of flow in every seat between the first and the last.
// After one quick round it goes only as fast as keeps them alive.
func (v *victim) crowd(flow packet.Flow, turn *int) (full bool) {
	const seats = packet.Seats - 2
	if full = *turn >= seats; full && !v.every("crowd", 3*time.Millisecond) {
		return true
	}
	var frames []packet.Frame
	for len(frames) == 0 || !full && len(frames) < 3 {
		frames = append(frames, v.sinks.demand(1+*turn%seats, packet.Demand{Flow: flow}))
		*turn++
	}
	v.SendFrames(frames...)
	return full
}

// reports returns a frame that says the same of every generation of rec.
func reports(rec *attack.Record, r packet.Report) packet.Frame {
	tag := packet.TagOf(rec.Signed)
	body := tag[:]
	for slot := range rec.Digests {
		r.Slot = uint8(slot)
		body = r.Append(body)
	}
	return packet.Frame{Type: packet.FrameReports, Body: body}
}

// demand signs d as made-up sink n, and seats it by n.
func (s *sinks) demand(n int, d packet.Demand) packet.Frame {
	key := s.key(n)
	s.serial++
	d.Sink, d.Serial = packet.Key(key[ed25519.SeedSize:]), s.serial
	s.madeUp.Put(d.Sink, true)
	return packet.Frame{Type: packet.FrameDemand, Body: append(packet.AppendSeat(nil, n%packet.Seats), d.Sign(key)...)}
}

// jamDemands fills the victim's places for undecodable generations. It asks for an old
// record from a seat too far back to be passed on, so no honest row ever comes for it, and
// fills its generations with noise. Then it pollutes one that a real sink needs.
// As nothing is ever verified, nothing is held against it.
func jamDemands() demander {
	const lastSeat = packet.Seats - 1
	var crowded, filled, polluted int
	var target *attack.Record
	return func(v *victim) {
		full := v.crowd(packet.Flow{Topic: "x"}, &crowded)
		if !v.probe() || !v.SendsRows() {
			return
		}
		if target != nil && v.front().First >= target.Span.End {
			target, polluted = nil, 0 // it got through
		}
		if v.every("follow", 100*time.Millisecond) {
			// Following the real sink is the way to be sent the records.
			v.ask(0, v.front(), packet.WantEnough)
		}
		old := v.first
		if !full || old == nil || v.front().First < old.Span.End+packet.MaxGenerations {
			return
		}
		if v.every("old", time.Second) {
			v.ask(lastSeat, old.Span, packet.WantEnough)
			v.SendFrames(packet.Frame{Type: packet.FrameRecord, Body: old.Signed})
		}
		if each := noiseRows(old); filled < each*len(old.Digests) {
			v.sendNoise(old, filled/each, false)
			filled++
			return
		}
		if target == nil {
			target = v.newest
		}
		if polluted < noiseRows(target) {
			v.sendNoise(target, len(target.Digests)-1, false)
			polluted++
		}
	}
}

// noiseRows fills a basis of rec's code, also if some are lost.
func noiseRows(rec *attack.Record) int { return (2*int(rec.Code.R) + 8) * 9 / 8 }

// hopDemands takes the source's reads. It holds the first seat with a window of one
// generation that is always somewhere else, and so always looks the most urgent.
// A crowd of idle sinks makes the source search less often.
func hopDemands() demander {
	var crowded, turn int
	return func(v *victim) {
		v.crowd(v.flow, &crowded)
		if v.probe() && v.every("hop", 5*time.Millisecond) {
			turn++
			at := v.front().First + packet.Index(packet.MaxGenerations*(16+turn%20))
			v.ask(0, packet.Span{First: at, End: at + 1}, packet.WantEnough)
		}
	}
}

// rewindDemands keeps asking for the generations just behind the real sink, which links
// serve first because they are older. An empty window in between makes a relay
// forget them, and a changing part that is not wanted makes its upstream do so.
func rewindDemands() demander {
	const behind, parts = 96, 6
	var turn int
	return func(v *victim) {
		end := v.front().First
		if !v.probe() || end < v.start+behind/2 || !v.every("rewind", 50*time.Millisecond) {
			return
		}
		turn++
		d := packet.Demand{Flow: v.flow, Window: packet.Span{First: max(v.start+behind, end) - behind, End: end}, Rest: packet.WantEnough}
		for i := d.Window.First; i < end; i++ {
			if int(i-d.Window.First)/8%parts == turn%parts {
				d.SetWant(i, packet.WantNone)
			}
		}
		v.SendFrames(v.sinks.demand(0, packet.Demand{Flow: v.flow, Rest: packet.WantEnough}), v.sinks.demand(0, d))
	}
}

// sybilDemands makes up new sinks without end. Each confirms everything that could ever
// be sent, and asks for a part of the flow of its own.
func sybilDemands() demander {
	var n int
	return func(v *victim) {
		v.probe()
		n++
		first := v.start + packet.Index(v.rng.Uint64()%packet.MaxWindow)
		v.SendFrames(v.sinks.demand(n, packet.Demand{
			Flow: v.flow, Window: packet.Span{First: first, End: first + packet.MaxGenerations}, Rest: packet.WantAll,
			Receipt: packet.Span{End: packet.MaxIndex},
		}))
	}
}

// greedyDemands asks for every dimension of the same generations for ever.
func greedyDemands() demander {
	const window = 7 * packet.MaxGenerations
	var turn int
	return func(v *victim) {
		if v.probe() && v.every("ask", 200*time.Millisecond) {
			v.ask(0, packet.Span{First: v.start, End: v.start + window}, packet.WantAll)
		}
		if turn++; len(v.lately) > 0 {
			if rec := v.Node().Record(v.lately[turn%len(v.lately)]); rec != nil {
				v.SendFrames(reports(rec, packet.Report{Want: packet.WantAll}))
			}
		}
	}
}

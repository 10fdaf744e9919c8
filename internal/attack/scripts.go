package attack

import (
	"bytes"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// jam fills the victim's places for undecodable generations. It asks for an old
// record from a seat too far back to be passed on, so no honest row ever comes for it, and
// fills its generations with noise. Then it pollutes one that a real sink needs.
// As nothing is ever verified, nothing is held against it.
func jam(rng *coding.Rand) script {
	const lastSeat = packet.Seats - 1
	var crowded, filled, polluted int
	var target *attack.Record
	return func(v *victim) {
		full := v.crowd(packet.Flow{Topic: "x"}, &crowded)
		if !v.probe() || !v.SendsRows() {
			return
		}
		if target != nil && v.window.First >= target.Span.End {
			target, polluted = nil, 0 // it got through
		}
		if v.every("follow", 100*time.Millisecond) {
			// Following the real sink is the way to be sent the records.
			v.ask(0, v.window, packet.WantEnough)
		}
		old := v.first
		if !full || old == nil || v.window.First < old.Span.End+packet.MaxGenerations {
			return
		}
		if v.every("old", time.Second) {
			v.ask(lastSeat, old.Span, packet.WantEnough)
			v.SendFrames(packet.Frame{Type: packet.FrameRecord, Body: old.Signed})
		}
		if each := noiseRows(old); filled < each*len(old.Digests) {
			sendNoise(v, old, filled/each, rng)
			filled++
			return
		}
		if target == nil {
			target = v.newest
		}
		if polluted < noiseRows(target) {
			sendNoise(v, target, len(target.Digests)-1, rng)
			polluted++
		}
	}
}

// noiseRows fills a basis of rec's code, also if some are lost.
func noiseRows(rec *attack.Record) int { return (2*int(rec.Code.R) + 8) * 9 / 8 }

func sendNoise(v *victim, rec *attack.Record, slot int, rng *coding.Rand) {
	vector := make([]byte, int(rec.Code.R)+int(rec.Code.Width))
	rng.Fill(vector)
	v.SendRow(attack.Row{Row: packet.Row{Record: packet.TagOf(rec.Signed), Slot: uint8(slot), Offer: rec.Code.R, Vector: vector}})
	v.Node().CountFalseRows(1)
}

// hop takes the source's reads. It holds the first seat with a window of one
// generation that is always somewhere else, and so always looks the most urgent.
// A crowd of idle sinks makes the source search less often.
func hop() script {
	var crowded, turn int
	return func(v *victim) {
		v.crowd(v.flow, &crowded)
		if v.probe() && v.every("hop", 5*time.Millisecond) {
			turn++
			at := max(v.start, v.window.First) + packet.Index(packet.MaxGenerations*(16+turn%20))
			v.ask(0, packet.Span{First: at, End: at + 1}, packet.WantEnough)
		}
	}
}

// rewind keeps asking for the generations just behind the real sink, which links
// serve first because they are older. An empty window in between makes a relay
// forget them, and a changing part that is not wanted makes its upstream do so.
func rewind() script {
	const behind, parts = 96, 6
	var turn int
	return func(v *victim) {
		end := v.window.First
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
		v.SendFrames(v.demand(0, packet.Demand{Flow: v.flow, Rest: packet.WantEnough}), v.demand(0, d))
	}
}

// sybil makes up new sinks without end. Each confirms everything that could ever
// be sent, and asks for a part of the flow of its own.
func sybil(rng *coding.Rand) script {
	var n int
	return func(v *victim) {
		v.probe()
		n++
		first := v.start + packet.Index(rng.Uint64()%packet.MaxWindow)
		v.SendFrames(v.demand(n, packet.Demand{
			Flow: v.flow, Window: packet.Span{First: first, End: first + packet.MaxGenerations}, Rest: packet.WantAll,
			Receipt: packet.Span{End: packet.MaxIndex},
		}))
	}
}

// greedy asks for every dimension of the same generations for ever, and hides the
// link's loss and queue by acknowledging what has not arrived. It cannot know how far
// the victim has come, so it guesses in doubling steps: a guess too high is only ignored.
func greedy() script {
	const window, furthestGuess = 7 * packet.MaxGenerations, 1 << 12
	everything := bytes.Repeat([]byte{0xff}, packet.MaxAckBitmap/2)
	var turn int
	return func(v *victim) {
		if v.every("acks", 4*time.Millisecond) {
			for ahead := uint32(1); ahead <= furthestGuess; ahead *= 2 {
				ack := packet.Ack{Largest: v.largest + ahead - 1, Arrival: uint32(v.Node().Now().Microseconds()), Bitmap: everything}
				v.SendFrames(packet.Frame{Type: packet.FrameAck, Body: ack.Append(nil)})
			}
		}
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

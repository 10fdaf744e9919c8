package attack

import (
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"time"

	"github.com/rlncd/rlncd/internal/attack/recent"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// A script plays one link of a neighbour that relays nothing. It runs at each tick
// once the victim's flow is known.
type script func(v *victim)

// victim is a neighbour under attack, and what has been learnt from it.
type victim struct {
	attack.Link
	*sinks
	flow packet.Flow
	// start is where the flow's log begins, as far as gaps have shown.
	start packet.Index
	// window is that of the real sink that was heard of last.
	window packet.Span
	// first and newest are the records with the lowest and the highest span, and
	// lately holds the last few.
	first, newest *attack.Record
	lately        []packet.Tag
	// largest is the highest number of a datagram that has come from it.
	largest uint32

	play   script
	timers map[string]time.Duration
}

// every reports whether the interval has passed since it last did so under that name.
func (v *victim) every(name string, interval time.Duration) bool {
	now := v.Node().Now()
	if at, ok := v.timers[name]; ok && now < at+interval {
		return false
	}
	v.timers[name] = now
	return true
}

// ask sends the demand of made-up sink n for window, in seat n.
func (v *victim) ask(n int, window packet.Span, want packet.Want) {
	v.SendFrames(v.demand(n, packet.Demand{Flow: v.flow, Window: window, Rest: want}))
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
		frames = append(frames, v.demand(1+*turn%seats, packet.Demand{Flow: flow}))
		*turn++
	}
	v.SendFrames(frames...)
	return full
}

// learn notes what a frame from the victim gives away.
func (v *victim) learn(f *packet.Frame) (news *attack.Record) {
	switch f.Type {
	case packet.FrameDemand:
		_, signed, _ := packet.ParseSeat(f.Body)
		d, err := packet.ParseDemand(signed)
		if err != nil || v.madeUp.Get(d.Sink) || d.Window.First == d.Window.End {
			break
		}
		if v.flow.Topic == "" {
			v.flow = d.Flow
		}
		if d.Flow == v.flow {
			v.window = d.Window
		}
	case packet.FrameRecord:
		tag := packet.TagOf(f.Body)
		if r, err := packet.ParseRecord(f.Body); err == nil && r.Gap() && r.Flow == v.flow && r.Span.Has(v.start) {
			v.start = r.Span.End
		}
		if news = v.Node().Record(tag); news == nil || news.Flow != v.flow {
			return nil
		}
		if v.first == nil || news.Span.First < v.first.Span.First {
			v.first = news
		}
		if v.newest == nil || news.Span.First > v.newest.Span.First {
			v.newest = news
		}
		v.lately = append(v.lately[max(len(v.lately)-7, 0):], tag)
	default:
	}
	return news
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

// sinks makes up sinks. Keys cost nothing.
type sinks struct {
	seed   uint64
	serial uint64
	keys   *recent.Map[int, ed25519.PrivateKey]
	madeUp *recent.Map[packet.Key, bool]
}

// demand signs d as made-up sink n, and seats it by n.
func (s *sinks) demand(n int, d packet.Demand) packet.Frame {
	key := s.keys.Get(n)
	if key == nil {
		seed := sha256.Sum256(binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, s.seed), uint64(n)))
		key = ed25519.NewKeyFromSeed(seed[:])
		s.keys.Put(n, key)
	}
	s.serial++
	d.Sink, d.Serial = packet.Key(key[ed25519.SeedSize:]), s.serial
	s.madeUp.Put(d.Sink, true)
	return packet.Frame{Type: packet.FrameDemand, Body: append(packet.AppendSeat(nil, n%packet.Seats), d.Sign(key)...)}
}

// neighbour replaces the honest protocol with a script for each link. All that the
// honest protocol still does is to acknowledge.
type neighbour struct {
	// flow may be zero, and is then the first that a victim's demand names.
	flow      packet.Flow
	seed      uint64
	newScript func() script
	// greedy takes rows, and writes its own acks. The others decline rows.
	greedy bool
}

func (n neighbour) hooks() attack.Hooks {
	const keptSinks = 16 * packet.Seats
	made := &sinks{seed: n.seed, keys: recent.New[int, ed25519.PrivateKey](2 * packet.Seats), madeUp: recent.New[packet.Key, bool](keptSinks)}
	victims := recent.New[attack.Link, *victim](1024)
	victimAt := func(l attack.Link) *victim {
		if victims.Get(l) == nil {
			victims.Put(l, &victim{Link: l, sinks: made, flow: n.flow, play: n.newScript(), timers: map[string]time.Duration{}})
		}
		return victims.Get(l)
	}
	drop := func(attack.Link, *attack.Row) bool { return false }
	return attack.Hooks{
		OnSendRow: drop, OnReceiveRow: drop,
		OnSendFrame: func(to attack.Link, f *packet.Frame) bool {
			ack, err := packet.ParseAck(f.Body)
			if f.Type != packet.FrameAck || err != nil {
				return false
			}
			victimAt(to).largest = ack.Largest
			return !n.greedy
		},
		OnReceiveFrame: func(from attack.Link, f *packet.Frame) bool {
			if rec := victimAt(from).learn(f); rec != nil && !n.greedy {
				from.SendFrames(reports(rec, packet.Report{Want: packet.WantNone}))
			}
			return f.Type == packet.FrameAck
		},
		OnTick: func(node attack.Node) {
			for _, l := range node.Links() {
				// A neighbour takes demands only over a link on which it may send rows.
				if v := victimAt(l); v.flow.Topic != "" && l.ReceivesRows() {
					v.play(v)
				}
			}
		},
	}
}

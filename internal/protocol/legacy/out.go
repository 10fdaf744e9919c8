package legacy

import (
	"math"
	"time"

	"github.com/rlncd/rlncd/packet"
)

const (
	// renewAfter is the age at which a demand is made again though nothing has changed.
	renewAfter = 900 * time.Millisecond
	// holdSpacing is the least time between two holds. Each crosses the whole network.
	holdSpacing = 200 * time.Millisecond
)

// Asker turns the lanes of one flow into demands for one neighbour. The newest demand of a
// key holds, so each position in the list of lanes needs a key of its own. The zero value is ready.
type Asker struct {
	told []told
	last int
}

type told struct {
	window packet.Span
	at     time.Duration
}

// windowOf is empty where there is no lane.
func windowOf(all []packet.Lane, position int) packet.Span {
	if position >= len(all) {
		return packet.Span{}
	}
	s := all[position].Span
	return packet.Span{First: s.First, End: min(s.End, s.First+packet.MaxWindow)}
}

// Next returns the unsigned demand whose turn it is, and its position. more tells that another is due.
func (a *Asker) Next(now time.Duration, node packet.Key, in *packet.Interest) (d packet.Demand, position int, more bool) {
	for len(a.told) < max(len(in.Lanes), 1) {
		a.told = append(a.told, told{})
	}
	position, due := (a.last+1)%max(len(in.Lanes), 1), 0
	for i := range a.told {
		at := (a.last + 1 + i) % len(a.told)
		if t := a.told[at]; t.window != windowOf(in.Lanes, at) || at < len(in.Lanes) && now-t.at >= renewAfter {
			if due++; due == 1 {
				position = at
			}
		}
	}
	d = packet.Demand{Flow: in.Flow, Window: windowOf(in.Lanes, position)}
	k := mark{kind: ofLane, maker: makerOf(node)}
	if position < len(in.Lanes) {
		d.Rest, k.count = packet.WantEnough, uint16(min(in.Reach, in.Lanes[position].Hops))
	}
	d.Receipt = k.receipt()
	a.told[position], a.last = told{d.Window, now}, position
	return d, position, due > 1
}

// Sinks counts subscriptions. Oldest is the first generation that one of them has not delivered.
type Sinks struct {
	Count  uint16
	Oldest packet.Index
}

func (s *Sinks) add(count uint16, oldest packet.Index) {
	if count > 0 && (s.Count == 0 || oldest < s.Oldest) {
		s.Oldest = oldest
	}
	s.Count += min(count, math.MaxUint16-s.Count)
}

// Hold makes the demands that ask for nothing, and have a source keep what some sinks lack.
// The zero value is ready.
type Hold struct {
	told Sinks
	at   time.Duration
}

// Next returns an unsigned demand if one is due. The first without sinks ends the hold.
func (h *Hold) Next(now time.Duration, node packet.Key, flow packet.Flow, s Sinks) (d packet.Demand, due bool) {
	if now < h.Due(s) {
		return d, false
	}
	h.told, h.at = s, now
	d = packet.Demand{Flow: flow, Window: packet.Span{First: s.Oldest, End: s.Oldest}, Receipt: mark{ofHold, makerOf(node), s.Count}.receipt()}
	if s.Count > 0 {
		d.Rest = packet.WantEnough
	}
	return d, true
}

// Due returns when Next will have a demand for s.
func (h *Hold) Due(s Sinks) time.Duration {
	switch {
	case s.Count == 0 && h.told.Count == 0:
		return math.MaxInt64
	case *h == Hold{}:
		return 0
	case s != h.told:
		return h.at + holdSpacing
	}
	return h.at + renewAfter
}

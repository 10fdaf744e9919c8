// Package legacy translates between interests and the signed demands of a neighbour that
// has not said hello. The rest of the protocol sees such a neighbour as any other.
package legacy

import (
	"math"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

const (
	// Distance is what such a neighbour is taken to have, since it never says.
	Distance = 64
	// life is how long a demand lasts without a newer one.
	life = 6 * time.Second
	// A demand made from an interest has an empty receipt at hopsMark plus the hops that
	// are left. They would otherwise start afresh at each node that knows only demands.
	hopsMark = packet.MaxIndex - 2*packet.Far
	// turn is how long a demand's window stays with one lane.
	turn = 500 * time.Millisecond
)

// Demands holds those of one flow that one neighbour has passed on. The zero value is ready.
type Demands struct {
	all []demand
	// polluted lists some of those that ask for every dimension, as of the last Interest.
	polluted []*packet.Demand
	changed  bool
}

type demand struct {
	sink            packet.Key
	serial          uint64
	window, receipt packet.Span
	seat            int
	hops            uint8
	heard           time.Duration
	// polluted is the whole demand if it asks for every dimension of some generation.
	polluted *packet.Demand
}

// Len returns how many there are.
func (t *Demands) Len() int { return len(t.all) }

// Put takes a demand, and tells whether its receipt is worth passing on: it is if it is
// new, and once in a while. With full, a new sink only replaces the one in its seat.
func (t *Demands) Put(now time.Duration, seat int, d *packet.Demand, full bool) (receipt bool) {
	at := slices.IndexFunc(t.all, func(o demand) bool { return o.sink == d.Sink })
	var old demand
	if at >= 0 {
		if old = t.all[at]; d.Serial <= old.serial {
			return false
		}
	} else if at = slices.IndexFunc(t.all, func(o demand) bool { return o.seat == seat }); !full {
		at, t.all = len(t.all), append(t.all, demand{})
	} else if at < 0 {
		return false
	}
	next := demand{sink: d.Sink, serial: d.Serial, window: d.Window, receipt: d.Receipt, seat: seat, hops: packet.Far, heard: now}
	if r := d.Receipt; r.First == r.End && r.First >= hopsMark {
		next.hops = uint8(min(r.First-hopsMark, packet.Far))
	}
	if d.Rest == packet.WantNone {
		next.hops = 0 // the subscription has ended
	}
	if d.Rest == packet.WantAll || slices.ContainsFunc(d.Wants, func(b byte) bool { return b&0xaa != 0 }) {
		next.polluted = new(*d)
		next.polluted.Wants = slices.Clone(d.Wants)
	}
	t.all[at], t.changed = next, t.changed || next.polluted != nil
	return d.Receipt.First < d.Receipt.End && (d.Receipt != old.receipt || now/life != old.heard/life)
}

// Interest forgets the demands that have gone quiet, and returns what the others add up to.
// changed tells that WantsAll may answer differently than at the last call.
func (t *Demands) Interest(now time.Duration, flow packet.Flow) (in packet.Interest, changed bool) {
	t.all = slices.DeleteFunc(t.all, func(d demand) bool { return now-d.heard > life })
	in = packet.Interest{Flow: flow, Distance: Distance, Share: packet.Whole, Standing: true, Oldest: packet.MaxIndex}
	var all []lanes.Lane
	best := packet.Seats
	for _, d := range t.all {
		if d.hops == 0 {
			continue
		}
		in.Reach, in.Oldest, best = max(in.Reach, d.hops), min(in.Oldest, d.window.First), min(best, d.seat)
		in.Sinks++
		if d.window.First < d.window.End {
			all = append(all, lanes.Lane{Span: d.window, Weight: 1 / float64(d.seat+1), Hops: d.hops})
		}
	}
	// The parts of all seats add up to less than 8.
	in.Weight, in.Lanes = Weight(best), lanes.Wire(lanes.Merge(all, uint64(now/time.Second)), 8)
	changed, t.changed, t.polluted = t.changed, false, t.polluted[:0]
	for _, d := range t.all {
		if d.polluted != nil && len(t.polluted) < packet.MaxLanes {
			t.polluted = append(t.polluted, d.polluted)
		}
	}
	return in, changed
}

// Weight returns the Interest.Weight of a flow whose best demand has that seat.
func Weight(seat int) uint16 { return uint16(math.MaxUint16 / (seat + 1)) }

// WantsAll tells whether a sink asks for every dimension of generation i.
func (t *Demands) WantsAll(i packet.Index) bool {
	return slices.ContainsFunc(t.polluted, func(d *packet.Demand) bool { return d.Want(i) == packet.WantAll })
}

// Demand returns the unsigned demand that stands for in at this time. It confirms nothing.
// Its window goes round the lanes, and is empty if there are none.
func Demand(now time.Duration, in *packet.Interest) packet.Demand {
	d := packet.Demand{Flow: in.Flow, Window: packet.Span{First: in.Oldest, End: in.Oldest}}
	if in.Reach == 0 {
		return d
	}
	hops := in.Reach
	if n := len(in.Lanes); n > 0 {
		l := in.Lanes[int(now/turn)%n]
		d.Window, hops = l.Span, min(hops, l.Hops)
		// The source learns from the window's start what it must keep.
		if in.Sinks > 0 && in.Oldest < l.Span.First && l.Span.End <= in.Oldest+packet.MaxWindow {
			d.Window.First = in.Oldest
		}
		d.Window.End = min(d.Window.End, d.Window.First+packet.MaxWindow)
	}
	d.Rest = packet.WantEnough
	d.Receipt = packet.Span{First: hopsMark + packet.Index(hops), End: hopsMark + packet.Index(hops)}
	return d
}

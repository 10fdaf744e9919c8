// Package legacy translates between interests and the signed demands of a neighbour that
// has not said hello. The rest of the protocol sees such a neighbour as any other.
//
// Such neighbours flood every demand in all directions, so whatever is merged into one may
// come back. A lane's demand therefore carries its hops, and stands for no sink. What the
// source must keep goes in a hold, which is made only at first hand and passed on unchanged.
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
)

// Demands holds those of one flow that one neighbour has passed on. The zero value is ready.
type Demands struct {
	all []demand
	// polluted lists some of those that ask for every dimension, as of the last Interest.
	polluted []*packet.Demand
}

type demand struct {
	mark
	sink            packet.Key
	serial          uint64
	window, receipt packet.Span
	seat            int
	ended           bool
	heard           time.Duration
	// polluted is the whole demand if it asks for every dimension of some generation.
	polluted *packet.Demand
}

// Len returns how many there are.
func (t *Demands) Len() int { return len(t.all) }

// Put takes a demand, and tells whether it is worth passing on: a hold is, and a receipt
// if it is new, and once in a while. With full, a new sink only replaces the one in its seat.
func (t *Demands) Put(now time.Duration, seat int, d *packet.Demand, full bool) (pass bool) {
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
	next := demand{
		mark: markOf(d), sink: d.Sink, serial: d.Serial, window: d.Window, receipt: d.Receipt,
		seat: seat, ended: d.Rest == packet.WantNone, heard: now,
	}
	if d.Rest == packet.WantAll || slices.ContainsFunc(d.Wants, func(b byte) bool { return b&0xaa != 0 }) {
		next.polluted = new(*d)
		next.polluted.Wants = slices.Clone(d.Wants)
	}
	t.all[at] = next
	return IsHold(d) || d.Receipt.First < d.Receipt.End && (d.Receipt != old.receipt || now/life != old.heard/life)
}

// Interest forgets the demands that have gone quiet, and returns what the others add up to.
// changed tells that WantsAll may answer differently than at the last call.
func (t *Demands) Interest(now time.Duration, flow packet.Flow) (in packet.Interest, changed bool) {
	t.all = slices.DeleteFunc(t.all, func(d demand) bool { return now-d.heard > life })
	in = packet.Interest{Flow: flow, Distance: Distance, Share: packet.Whole, Standing: true}
	var all []lanes.Lane
	var sinks Sinks
	best := packet.Seats
	for _, d := range t.all {
		hops := d.hops()
		if d.ended || hops == 0 {
			continue
		}
		in.Reach, best = max(in.Reach, hops), min(best, d.seat)
		sinks.add(d.sinks(), d.window.First)
		if d.window.First < d.window.End {
			all = append(all, lanes.Lane{Span: d.window, Weight: 1 / float64(d.seat+1), Hops: hops})
		}
	}
	in.Sinks, in.Oldest = sinks.Count, sinks.Oldest
	// The parts of all seats add up to less than 8.
	in.Weight, in.Lanes = Weight(best), lanes.Wire(lanes.Merge(all, uint64(now/time.Second)), 8)
	before := t.polluted
	t.polluted = nil
	for _, d := range t.all {
		if d.polluted != nil && len(t.polluted) < packet.MaxLanes {
			t.polluted = append(t.polluted, d.polluted)
		}
	}
	return in, !slices.Equal(before, t.polluted)
}

// FirstHand sums up the sinks that sign their own demands.
func (t *Demands) FirstHand() (s Sinks) {
	for _, d := range t.all {
		if d.kind == ofSink && !d.ended {
			s.add(1, d.window.First)
		}
	}
	return s
}

// Weight returns the Interest.Weight of a flow whose best demand has that seat.
func Weight(seat int) uint16 { return uint16(math.MaxUint16 / (seat + 1)) }

// WantsAll tells whether a sink asks for every dimension of generation i.
func (t *Demands) WantsAll(i packet.Index) bool {
	return slices.ContainsFunc(t.polluted, func(d *packet.Demand) bool { return d.Want(i) == packet.WantAll })
}

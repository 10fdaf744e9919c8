package protocol

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

const (
	// A sink's window has minWindow generations, and grows with the rate to cover windowSpan
	// or windowTrips round trips of the sink's longest link, whichever is more.
	minWindow, maxWindow = 128, packet.MaxLaneLen
	windowSpan           = 1500 * time.Millisecond
	windowTrips          = 8
	// Every node on the way may hold a whole window. Up to cachedBytes of it stay in a
	// processor's cache, so it goes further only to cover pathTrips round trips to the source,
	// or scatterGain times the span over which loss and jitter have scattered the rows.
	cachedBytes, maxWindowBytes = 12 << 20, 40 << 20
	pathTrips, scatterGain      = 2 * windowTrips, 4
)

// windowSize returns the generations that f's sink has room for, if it settles rate of them a second.
func (m *Machine) windowSize(f *flow, rate float64) int {
	// Behind a slow reader a whole window waits, so those in use share the memory.
	inUse := 0
	for _, other := range m.busy {
		if o := other.sink; o != nil && o.open && o.midMessage {
			inUse++
		}
	}
	var longest, trip Time
	for _, fl := range f.links {
		if fl != nil && !fl.link.NoRowsIn {
			longest, trip = max(longest, fl.link.sender.BaseRTT()), max(trip, fl.trip())
		}
	}
	full := max(f.sink.full, 1)
	bytesIn := func(d Time) int { return int(rate*d.Seconds()) * full }
	// A window takes up to twice its size, as bytes and as rows. Only a long, fast link gets more than a third of the memory.
	room := max(m.cfg.Memory/max(3, 2*inUse), min(bytesIn(repairTrips*longest), m.cfg.Memory/12*5/max(inUse, 1)))
	room = min(room, max(cachedBytes, bytesIn(pathTrips*trip), scatterGain*f.sink.scatter*full), maxWindowBytes)
	span := max(windowSpan, windowTrips*longest)
	return max(min(int(minWindow*span/windowSpan)+int(rate*span.Seconds()), maxWindow, room/full), 2*packet.MaxGenerations)
}

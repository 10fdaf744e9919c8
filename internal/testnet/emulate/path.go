package emulate

import "time"

// End is one end of a link: a node, and the direction that leaves it.
type End struct {
	// Node is nil if the node has neither an uplink nor a downlink.
	Node       *Node
	Conditions Conditions
	// Traces holds every trace that the conditions name, now or later.
	Traces Traces
	Seed   uint64
}

// Stage is where a datagram is on a Path.
type Stage uint8

// The stages, in order. A datagram skips the uplink or downlink of a node that has none.
const (
	AtLink Stage = iota
	AtUplink
	AtDownlink
	Arrived
)

// Path takes datagrams from one node to a neighbour:
//
//	the link's queue and rate → the sender's uplink → loss and delay → the receiver's downlink
//
// Other links feed the uplink and the downlink too, so a datagram enters each
// only when its time has come. The caller holds it meanwhile.
type Path struct {
	link             *Model // nil if the sender's process emulates it
	uplink, downlink *sharedShaper
	counters         Counters // of what happens outside link
	arrival          [1]time.Duration
}

// NewPath returns the way from one end to the other. An end is nil if another
// process emulates it: the sender's does all but the downlink.
func NewPath(from, to *End) *Path {
	p := &Path{}
	if from != nil {
		p.link = NewModel(from.Conditions, from.Seed)
		p.link.UseTraces(from.Traces)
		if from.Node != nil {
			p.uplink = from.Node.uplink
		}
	}
	if to != nil && to.Node != nil {
		p.downlink = to.Node.downlink
	}
	return p
}

// Set changes the link's conditions, if this process emulates it.
func (p *Path) Set(c Conditions) {
	if p.link != nil {
		p.link.Set(c)
	}
}

// UseTraces is Model.UseTraces.
func (p *Path) UseTraces(traces Traces) {
	if p.link != nil {
		p.link.UseTraces(traces)
	}
}

// SetOrigin is Model.SetOrigin.
func (p *Path) SetOrigin(origin time.Duration) {
	if p.link != nil {
		p.link.SetOrigin(origin)
	}
}

// Counters returns the totals so far. Those of two processes that share a path add up.
func (p *Path) Counters() Counters {
	if p.link == nil {
		return p.counters
	}
	return p.counters.Plus(p.link.counters)
}

// Advance takes a datagram with size bytes of UDP payload, which reaches a
// stage now, to the next one. It returns when it gets there: never, once or
// twice. The slice is valid until the next call.
func (p *Path) Advance(stage Stage, now time.Duration, size int) (times []time.Duration, next Stage) {
	next = Arrived
	if p.downlink != nil && stage < AtDownlink {
		next = AtDownlink
	}
	switch {
	case stage == AtDownlink:
		departure, ok := p.downlink.admit(now, size+HeaderBytes)
		if !ok {
			p.counters.DownlinkOverflowed++
		}
		return p.once(departure, ok), next
	case stage == AtUplink:
		departure, ok := p.uplink.admit(now, size+HeaderBytes)
		if !ok {
			p.counters.UplinkOverflowed++
			return nil, next
		}
		return p.link.propagate(departure), next
	case p.link == nil:
		return p.once(now, true), next
	case p.uplink != nil:
		return p.once(p.link.transmit(now, size)), AtUplink
	}
	return p.link.Send(now, size), next
}

func (p *Path) once(at time.Duration, ok bool) []time.Duration {
	if !ok {
		return nil
	}
	p.arrival[0] = at
	return p.arrival[:]
}

package protocol

import (
	"bytes"
	"slices"

	"github.com/rlncd/rlncd/packet"
)

// demand is the newest statement of one sink about one flow.
//
// Only the sink can sign it, so no relay can call a generation finished, and
// it cannot keep itself alive by going round a cycle.
type demand struct {
	packet.Demand // borrows from signed
	signed        []byte
	flow          *flow
	own           bool
	// priority is its position, from 0, in the ordering numbered round. It is also
	// its seat on this node's links.
	priority int
	round    uint64
	// heard is when Serial last rose, and moved when Window last did.
	heard, moved Time
	queried      Time
	links        byLink[demandLink]
}

// demandLink is a demand's state on one link.
type demandLink struct {
	// relayed tells that the neighbour passed the demand on, so rows sent to it
	// can reach the sink. windowEnd is the end of the window that it knows.
	relayed   bool
	windowEnd packet.Index
	serial    uint64
	heard     Time
	// seat is where the neighbour last put it.
	seat uint16

	queued  bool
	sentAt  Time
	sentEnd packet.Index
}

// receiveDemand returns false if the neighbour should try again later.
func (m *Machine) receiveDemand(l *link, frame []byte) bool {
	seat, body, err := packet.ParseSeat(frame)
	var got packet.Demand
	if err == nil {
		got, err = packet.ParseDemand(body)
	}
	if err != nil || l.NoRowsOut {
		l.peer.Rejected++
		return true
	}
	if got.Sink == m.self {
		return true
	}
	checks := &l.peer.account.Checks
	if !checks.Allows(m.now) {
		return false
	}
	d := m.findDemand(got)
	fresh := d == nil || got.Serial > d.Serial
	if fresh {
		if !m.verify(l, got.Sink, body) {
			return true
		}
		if d == nil {
			d = m.addDemand(got.Flow)
		}
		checks.SpendSteps(m.renew(d, body))
	}
	m.seat(d, l, seat)
	v := d.links.at(l.id)
	first := !v.relayed
	v.relayed, v.heard, v.serial = true, m.now, max(v.serial, got.Serial)
	checks.SpendSteps(len(d.flow.demands)/4 + m.setWindowEnd(d, l, max(v.windowEnd, min(got.Window.End, d.Window.End))))
	m.offerGaps(d.flow, l, d.Window)
	if fresh || first {
		m.forwardDemand(d)
	}
	return true
}

// verify checks a signature at the neighbour's expense.
func (m *Machine) verify(l *link, signer packet.Key, signed []byte) bool {
	l.peer.account.Checks.Spend(1)
	if m.cfg.Verify(signer, signed) {
		return true
	}
	l.peer.account.Checks.Spend(forgeryCost)
	l.peer.Rejected++
	return false
}

func (m *Machine) findDemand(like packet.Demand) *demand {
	if f := m.flowByID[like.Flow]; f != nil {
		for _, d := range f.demands {
			if d.Sink == like.Sink {
				return d
			}
		}
	}
	return nil
}

func (m *Machine) addDemand(id packet.Flow) *demand {
	f := m.flow(id)
	d := &demand{flow: f, priority: noPriority, moved: m.now}
	f.demands, m.priorities.order = append(f.demands, d), append(m.priorities.order, d)
	return d
}

// dropDemand ends d. The caller takes it out of its flow.
func (m *Machine) dropDemand(d *demand) {
	m.replaceDemand(d, packet.Demand{})
	d.signed, m.priorities.stale = nil, true
	for id := range d.links {
		if l := m.links[id]; l != nil {
			l.vacate(d)
		}
	}
}

// renew replaces d's statement with a verified one, and returns how many
// generations that changed.
func (m *Machine) renew(d *demand, signed []byte) int {
	d.signed = bytes.Clone(signed)
	next, _ := packet.ParseDemand(d.signed) // the caller has parsed the same bytes
	if next.Window.First != d.Window.First {
		d.moved = m.now
	}
	d.heard = m.now
	f := d.flow
	if f.source != nil {
		f.source.stale = true
		if next.Receipt != d.Receipt && next.Receipt.First < next.Receipt.End {
			m.host.Confirmed(f.id.Topic, next.Sink, next.Receipt)
		}
	}
	changed := m.replaceDemand(d, next)
	m.trim(f)
	return changed
}

// replaceDemand moves the want counts of d's generations to those of next.
func (m *Machine) replaceDemand(d *demand, next packet.Demand) (changed int) {
	old := d.Demand
	d.Demand = next
	recount := func(g *generation) {
		from, to := old.Want(g.index), next.Want(g.index)
		if from == to {
			return
		}
		changed++
		g.demanded.move(from, to)
		for id := range d.links {
			if g.index < d.links[id].windowEnd {
				m.moveWant(g, m.links[id], from, to)
			}
		}
		m.wantChanged(g)
	}
	for g := range d.flow.generations(old.Window) {
		recount(g)
	}
	for g := range d.flow.generations(next.Window) {
		if !old.Window.Has(g.index) {
			recount(g)
		}
	}
	return changed
}

// setWindowEnd makes d count on l for the generations below windowEnd.
func (m *Machine) setWindowEnd(d *demand, l *link, windowEnd packet.Index) (changed int) {
	v := d.links.at(l.id)
	old := v.windowEnd
	v.windowEnd = windowEnd
	between := packet.Span{First: max(min(old, windowEnd), d.Window.First), End: min(max(old, windowEnd), d.Window.End)}
	for g := range d.flow.generations(between) {
		changed++
		if w := d.Want(g.index); windowEnd > old {
			m.moveWant(g, l, packet.WantNone, w)
		} else {
			m.moveWant(g, l, w, packet.WantNone)
		}
	}
	return changed
}

// forwardDemand passes d on toward the source.
func (m *Machine) forwardDemand(d *demand) {
	for _, l := range m.links {
		if l != nil {
			m.offerDemand(d, l)
		}
	}
}

// offerDemand queues d on l, unless l is this node's only way to the sink.
func (m *Machine) offerDemand(d *demand, l *link) {
	if l.NoRowsIn || d.flow.source != nil || d.signed == nil || d.priority >= packet.Seats || d.links.get(l.id).queued {
		return
	}
	reachable := d.own
	for id := range d.links {
		reachable = reachable || d.links[id].relayed && LinkID(id) != l.id
	}
	if reachable {
		d.links.at(l.id).queued = true
		m.queueFeedback(l, pendingFrame{kind: packet.FrameDemand, demand: d}, 0)
	}
}

// expireDemands forgets the sinks, and the ways to them, that have gone quiet.
func (m *Machine) expireDemands(f *flow) {
	f.demands = slices.DeleteFunc(f.demands, func(d *demand) bool {
		if m.now-d.heard > demandLife {
			m.dropDemand(d)
			return true
		}
		for id := range d.links {
			if v := &d.links[id]; v.relayed && m.now-v.heard > demandLife {
				v.relayed, m.priorities.stale = false, true
				m.links[id].vacate(d)
				m.setWindowEnd(d, m.links[id], 0)
			}
		}
		return false
	})
}

// queryStalled asks the neighbours on the way to a sink that stands still what
// they really hold. That mends whatever the two ends of a link disagree on.
func (m *Machine) queryStalled(f *flow) {
	for _, d := range f.demands {
		stalled := m.now - d.moved
		if stalled < queryAfter || m.now-d.queried < min(max(queryAfter, stalled/2), 4*queryAfter) {
			continue
		}
		d.queried = m.now
		var last *record
		left := 3
		for g := range f.generations(d.Window) {
			if g.rec == last || d.Want(g.index) == packet.WantNone {
				continue
			}
			last = g.rec
			for _, lr := range last.links {
				if lr != nil && lr.wanted > 0 && lr.known && !lr.queried && lr.idle() {
					lr.queried = true
					m.queueFeedback(lr.link, pendingFrame{kind: packet.FrameQuery, linkRec: lr}, 0)
				}
			}
			if left--; left == 0 {
				break
			}
		}
	}
}

// wantCount counts the demands for each level of Want above WantNone.
type wantCount [2]int32

func (t *wantCount) move(from, to packet.Want) {
	if from != packet.WantNone {
		t[from-1]--
	}
	if to != packet.WantNone {
		t[to-1]++
	}
}

func (t *wantCount) want() packet.Want {
	switch {
	case t[1] > 0:
		return packet.WantAll
	case t[0] > 0:
		return packet.WantEnough
	}
	return packet.WantNone
}

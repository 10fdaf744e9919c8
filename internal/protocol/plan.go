package protocol

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/disjoint"
	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// idleWeight is what a lane counts for while nothing is published there.
const idleWeight = 1.0 / 256

// plan is what a node wants of one flow, and from whom.
type plan struct {
	// own is the lane of this node's sink, and lanes merges it with the neighbours'.
	own, lanes []lanes.Lane
	// passed is the part of each generation that the neighbours take from this node.
	passed float64
	// feeds are the links that are told the lanes, nearest first.
	feeds []*flowLink
	// nearest leads to the source, for receipts and what the source must keep.
	nearest *flowLink
	shares  supply.Shares
	claims  disjoint.Sink
	// ahead tells that this relay holds the first half of every lane, so its feeds bring
	// more than enough.
	ahead bool
	// spreads tells that this node is a relay, or is not among sinks.
	spreads bool
	// lastRow is when a useful one came.
	lastRow Time
}

// makePlan works out f's lanes and what to tell each neighbour.
func (m *Machine) makePlan(f *flow) {
	p, steps := &f.plan, len(m.links)*len(m.links)
	p.passed = 0
	for _, l := range m.links {
		if l != nil && l.dialect != dialectUnknown {
			m.refreshInterest(f.on(l))
			p.passed += m.usage(f.on(l))
		}
	}
	p.own = p.own[:0]
	if s := f.sink; s != nil && s.open && !s.unread.Stalled(m.now) {
		own := lanes.Lane{Span: packet.Span{First: s.next, End: s.end}, Weight: 1 / float64(m.subscriptions), Hops: packet.Far}
		p.own = m.appendLacking(p.own, f, own, &steps, (*generation).subscribed)
	}
	if f.sink != nil {
		m.setBehind(f.sink, f.backlog(p.own) > 0 && len(f.records) > 0)
	}
	if m.reviewInquiry(f); f.inquiry.gen != nil {
		p.own = append(p.own, lanes.Lane{Span: f.inquiry.gen.span(), Weight: 1, Hops: packet.Far})
	}
	p.ahead = len(p.own) == 0
	for _, fl := range f.links {
		if fl == nil {
			continue
		}
		fl.lacking = fl.lacking[:0]
		for _, l := range fl.theirs.Lanes {
			if fl.fetches && l.Hops > 0 {
				lane := lanes.Lane{Span: l.Span, Weight: fl.link.laneWeights.Part(l.Weight), Hops: l.Hops - 1}
				before := len(fl.lacking)
				fl.lacking = m.appendLacking(fl.lacking, f, lane, &steps, m.lacks)
				p.ahead = p.ahead && (len(fl.lacking) == before || fl.lacking[before].First > lane.First+(lane.End-lane.First)/2)
			}
		}
	}
	p.lanes = m.mergeLanes(p.lanes, f, nil)
	m.trim(f)
	if f.source != nil {
		m.signHead(f)
		f.source.stale = true
	}
	m.compose(f)
	f.planning.done(m.now, planTime, steps)
	if len(f.records) > 0 || f.backlog(p.lanes) > 0 {
		m.schedule(&f.planning, m.now+busyTick)
		m.regrant(f)
	} else {
		m.schedule(&f.planning, m.now+heartbeat)
	}
}

// refreshInterest applies the passing of time to what a neighbour has said.
func (m *Machine) refreshInterest(fl *flowLink) {
	switch {
	case fl.link.dialect == dialectDemands:
		m.adoptDemands(fl)
	case m.now-fl.heard > max(interestLife, 4*fl.link.sender.RTT()) && (fl.interested() || fl.theirs.Distance != packet.Far):
		m.setInterest(fl, packet.Interest{Distance: packet.Far})
	case m.updateFetches(fl):
		m.reconsider(fl)
	}
}

// usage returns the part of each generation that this node fetches for a neighbour.
func (m *Machine) usage(fl *flowLink) float64 {
	if fl.fetches && fl.probeUntil > m.now {
		return 1
	}
	return float64(fl.theirs.Share) / packet.Whole
}

// lacks tells whether g holds a lane's start back.
func (m *Machine) lacks(g *generation) bool {
	return !g.Vouches() && g.wanted() && (g.Failing() || g.Rank() < g.rankFor(max(m.ask(g, nil), packet.WantEnough)))
}

// appendLacking appends what is left of lane from the first generation that is lacking or unknown.
func (m *Machine) appendLacking(all []lanes.Lane, f *flow, lane lanes.Lane, steps *int, lacks func(*generation) bool) []lanes.Lane {
	for ; lane.First < lane.End; *steps += len(m.links) {
		if g := f.generation(lane.First); g != nil && !lacks(g) {
			lane.First++
		} else if gap := f.gapAt(lane.First); g == nil && gap != nil {
			lane.First = gap.span.End
		} else {
			if lane.First >= f.end() {
				lane.Weight *= idleWeight
			}
			return append(all, lane)
		}
	}
	return all
}

// mergeLanes returns, in the memory of all, the lanes of this node and of every neighbour but one.
func (m *Machine) mergeLanes(all []lanes.Lane, f *flow, except *flowLink) []lanes.Lane {
	all = append(all[:0], f.plan.own...)
	for _, fl := range f.links {
		if fl != nil && fl != except {
			all = append(all, fl.lacking...)
		}
	}
	return lanes.Merge(all, m.cfg.Seed+uint64(m.now/heartbeat))
}

// compose brings flowLink.next up to date on every link.
func (m *Machine) compose(f *flow) {
	p := &f.plan
	var all []*flowLink
	for _, fl := range f.links {
		if fl != nil && fl.link.dialect != dialectUnknown {
			all = append(all, fl)
		}
	}
	slices.SortStableFunc(all, func(a, b *flowLink) int {
		return cmp.Or(m.distance(a)-m.distance(b), cmp.Compare(m.lot(uint64(a.link.id)), m.lot(uint64(b.link.id))))
	})
	p.nearest = nil
	if f.source == nil && len(all) > 0 && m.distance(all[0]) < packet.Far {
		p.nearest = all[0]
	} else if at := slices.IndexFunc(all, func(fl *flowLink) bool {
		return fl.theirs.Distance < packet.Far && m.standing(fl.link.peer, f) == Quarantined
	}); f.source == nil && at >= 0 {
		p.nearest = all[at] // its rows are refused, but the source should keep what this node lacks
	}
	probe := m.probe(f, all)
	for _, fl := range all {
		m.summarise(fl, all, probe)
	}
	m.claimPaths(f, all)
	m.chooseFeeds(f, all)
	for _, fl := range all {
		m.scheduleInterest(fl)
	}
}

// summarise sets the parts of to.next that sum up this node and its other neighbours.
func (m *Machine) summarise(to *flowLink, all []*flowLink, probe Time) {
	f, s := to.flow, to.flow.sink
	in := packet.Interest{Flow: f.id, Distance: packet.Far, Oldest: packet.MaxIndex}
	var weight float64
	var sinks int
	var owners owners
	if len(f.plan.own) > 0 {
		owners.add(m.mark())
	}
	if s != nil && s.open {
		in.Sink, in.Reach, in.Oldest, sinks, weight = true, packet.Far, s.next, 1, 1/float64(m.subscriptions)
	}
	for _, fl := range all {
		if fl == to {
			continue
		}
		if d := m.distance(fl) + 1; d < int(in.Distance) {
			in.Distance, in.Trip = uint8(d), uint16(min(fl.trip()/time.Millisecond, math.MaxUint16))
		}
		if t := &fl.theirs; fl.interested() {
			in.Reach, weight = max(in.Reach, t.Reach-1), weight+fl.link.flowWeights.Part(t.Weight)
			if t.Sinks > 0 {
				in.Oldest, sinks = min(in.Oldest, t.Oldest), sinks+int(t.Sinks)
			}
			if len(fl.lacking) > 0 {
				probe = max(probe, fl.probeUntil)
				owners.add(t.For)
			}
		}
	}
	if f.source != nil {
		in.Distance, in.Trip = 0, 0
	}
	if in.For = owners.only; !to.interested() || to.echo {
		in.Distance = packet.Far
	}
	if f.source != nil || to.link.NoRowsIn || in.Reach == 0 {
		in.Reach, in.Sink, sinks, probe = 0, in.Sink && to.interested(), 0, longAgo
	} else {
		in.Weight = fair.Weight(weight, len(m.links)+1)
	}
	if in.Sinks = uint16(min(sinks, math.MaxUint16)); sinks == 0 || to != f.plan.nearest {
		in.Sinks, in.Oldest = 0, 0
	}
	if in.Reach > 0 && m.standing(to.link.peer, f) == Probation && (in.Sink || f.plan.passed > m.usage(to)) {
		to.triedUntil = m.now + trialProbe
	}
	if to.next, to.probeNext = in, max(probe, to.triedUntil); to.theirs.Distance == 0 {
		to.probeNext = longAgo // the source has nobody to ask
	}
}

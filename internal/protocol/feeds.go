package protocol

import (
	"math"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/disjoint"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

const (
	// A sink leaves the standing grant with a link that brings this part of its rows, of all flows.
	standingPart = 0.8
	// While there is a backlog, a link on a disjoint path has a share of pathPart at least.
	pathPart = 0.1
	// A relay that has had no row for this long asks its first choice, whatever that has delivered.
	starved = 100 * time.Millisecond
	// distrust is added to the distance of a neighbour that has sent false rows.
	distrust = 128
	// trialProbe is how long a probe outlasts the probation or the inquiry that calls for it.
	trialProbe = 500 * time.Millisecond
)

// distance is the neighbour's own word, unless it is known to be of no use.
func (m *Machine) distance(fl *flowLink) int {
	l := fl.link
	switch standing := m.standing(l.peer, fl.flow); {
	case l.NoRowsIn || standing == Quarantined || m.now-l.heard > max(silentAfter, 2*l.sender.RTT()):
		return packet.Far
	case standing == Probation && fl.theirs.Distance < packet.Far:
		return min(int(fl.theirs.Distance)+distrust, packet.Far-1)
	}
	return int(fl.theirs.Distance)
}

// lot breaks ties, and differently at each node.
func (m *Machine) lot(n uint64) uint64 {
	return (m.cfg.Seed + n + 1) * 0x9e3779b97f4a7c15 >> 32 * 0x9e3779b97f4a7c15
}

// probe returns when the probe of this node's own sink ends.
func (m *Machine) probe(f *flow, all []*flowLink) Time {
	s := f.sink
	if s == nil || f.source != nil {
		if g := f.inquiry.gen; g != nil && g.Failing() {
			return m.now + trialProbe
		}
		return longAgo
	}
	now := supply.Situation{Backlog: f.backlog(f.plan.own), LinkRTT: time.Minute}
	if g := f.generation(s.next); g != nil {
		now.Polluted = g.Failing()
	}
	for _, fl := range all {
		if !fl.link.NoRowsIn {
			now.LinkRTT = min(now.LinkRTT, fl.link.sender.RTT())
		}
		if m.distance(fl) < packet.Far && (fl.path.OnPath() || fl == f.plan.nearest) {
			now.PathRTT = max(now.PathRTT, fl.trip())
		}
	}
	until := s.prober.Until(m.now, now)
	if now.Backlog == 0 && f.behindDemands() {
		return m.now + 3*heartbeat // no head will tell of the next message
	}
	return until
}

// chooseFeeds gives the lanes to the links that have a share, have rows anyway, or are being
// probed. A relay holds only what is passing through, so it sends that on at once. A sink
// holds everything, so among sinks only the source and the main feed go without grants.
func (m *Machine) chooseFeeds(f *flow, all []*flowLink) {
	p, granting := &f.plan, amongSinks(all)
	m.divideShares(f, all)
	p.spreads = !granting || !f.receiving() && f.source == nil
	p.feeds = p.feeds[:0]
	for _, fl := range all {
		in := &fl.next
		used := in.Share > 0 || fl.probeNext > m.now
		if in.Reach > 0 && (used || fl.holdsRows()) {
			in.Standing = in.Standing || fl.theirs.Distance == 0 || !granting && (used || !fl.theirs.Sink)
			m.merged = m.mergeLanes(m.merged, f, fl)
			in.Lanes = lanes.Wire(m.merged, len(m.links)+1)
			p.feeds = append(p.feeds, fl)
		}
		if len(in.Lanes) == 0 {
			in.For, fl.probeNext = 0, longAgo
		}
	}
}

// divideShares divides what this node uses of the flow among the links that lead to the source.
// Those on a disjoint path are credited first, and stay in use while there is a backlog.
func (m *Machine) divideShares(f *flow, all []*flowLink) {
	p := &f.plan
	usage := p.passed
	if f.receiving() {
		usage++
	}
	usageFor := func(to *flowLink) float64 { return min(usage-m.usage(to), 1) }
	known := slices.DeleteFunc(slices.Clone(all), func(fl *flowLink) bool {
		return fl.next.Reach == 0 || usageFor(fl) <= 0.5/packet.Whole || m.distance(fl) == packet.Far && !fl.feed.Delivering(m.now)
	})
	if len(known) == 0 {
		return
	}
	slices.SortStableFunc(known, func(a, b *flowLink) int { return disjoint.Compare(&a.path, &b.path) })
	feeds := make([]*supply.Feed, len(known))
	for i, fl := range known {
		feeds[i] = &fl.feed
	}
	p.shares.Fade(m.now, feeds)
	backlog := f.backlog(p.lanes)
	if p.ahead || len(f.records) == 0 { // a new sink lacks only the gap before the first message
		backlog = 0
	}
	for i, share := range p.shares.Divide(nil, min(usage, 1), feeds) {
		fl := known[i]
		if fl.path.OnPath() && backlog >= supply.LongBacklog {
			share = max(share, pathPart*usageFor(fl))
		}
		fl.next.Share = uint8(math.Ceil(min(share, usageFor(fl)) * packet.Whole))
		if m.worthTrying(fl) && fl.trial.Running(m.now, fl.trip(), supply.Need{Backlog: backlog, Usage: usageFor(fl), Probed: fl.probeNext > m.now}) {
			fl.next.Share = max(fl.next.Share, 1)
		}
	}
	at, part := supply.Main(feeds)
	if first := &known[0].next; backlog > 0 && m.now-p.lastRow > starved {
		first.Share = max(first.Share, 1) // or two nodes could each wait for the other, who once delivered
	}
	main := &known[at].next
	// After a pause, a short message should not wait for a grant.
	idle := m.now-p.lastRow > heartbeat && backlog == 0
	main.Share, main.Standing = max(main.Share, 1), part*m.flowPart() >= standingPart || idle
}

// worthTrying tells that a link may add to the paths, which share no link: a wide link can carry
// several of them, and a mixture of two feeds can serve two sinks at once. A probe finds the other near ways.
func (m *Machine) worthTrying(fl *flowLink) bool {
	if fl.holdsRows() {
		return false
	}
	nearest := fl.flow.plan.nearest
	return fl.theirs.Spare > 0 || fl.flow.receiving() || supply.BeyondProbe(fl.trip(), nearest.trip()) ||
		fl.next.For == 0 && m.distance(fl) <= m.distance(nearest)+1
}

// amongSinks tells that whole generations can be had from several sides, or that no relay is near.
func amongSinks(all []*flowLink) bool {
	sinks, relays := 0, 0
	for _, fl := range all {
		if fl.theirs.Sink {
			sinks++
		} else if fl.theirs.Distance > 0 {
			relays++
		}
	}
	return relays == 0 || sinks >= 2 && 2*sinks >= relays
}

// holdsRows tells that the neighbour may have rows without fetching them for this node.
// Until a way is known, any may be the source.
func (fl *flowLink) holdsRows() bool {
	return fl.flow.plan.nearest == nil || fl.theirs.Sink || fl.theirs.Distance == 0 || fl.link.dialect == dialectDemands && fl.flow.behindDemands()
}

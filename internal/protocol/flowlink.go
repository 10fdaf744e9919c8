package protocol

import (
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/disjoint"
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/legacy"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// flowLink is one flow on one link.
type flowLink struct {
	flow *flow
	link *link

	// theirs is what the neighbour last said, at heard and in the datagram of that number.
	theirs packet.Interest
	heard  Time
	number uint32
	// fetches tells that this node fetches rows for the neighbour, and does not
	// only offer what it has. probeUntil is when the neighbour's probe ends.
	fetches    bool
	probeUntil Time
	// echo tells that its lanes were this node's own, come round a cycle.
	echo bool
	// lacking is the neighbour's lanes, without the starts that need nothing from upstream.
	lacking []lanes.Lane
	// moved is when its first lane last did.
	moved, queried Time
	demands        legacy.Demands
	asker          legacy.Asker
	hold           legacy.Hold
	scheduler      scheduler

	// ours is what the neighbour was last told, at sentAt, and next what it will be told at due.
	ours, next  packet.Interest
	sentAt, due Time
	// The probes of ours and next end at probeSent and probeNext.
	probeSent, probeNext Time
	// triedUntil keeps a neighbour on probation at work, so that it can clear itself.
	triedUntil Time
	headSent   packet.Index
	headAt     Time

	feed  supply.Feed
	path  disjoint.Link
	trial supply.Trial
	// owed is the rows granted up to the lane at hand, which may reach credit.
	owed, credit float64
}

// on returns f's state on l.
func (f *flow) on(l *link) *flowLink {
	at := f.links.at(l.id)
	if *at == nil {
		fl := &flowLink{flow: f, link: l, due: never, sentAt: longAgo, headAt: longAgo, heard: longAgo, triedUntil: longAgo}
		fl.theirs.Distance, fl.ours.Distance = packet.Far, packet.Far
		fl.scheduler = scheduler{flowLink: fl, step: minStep}
		*at = fl
	}
	return *at
}

// interested tells whether the neighbour, or some sink behind it, subscribes to the flow.
func (fl *flowLink) interested() bool { return fl != nil && fl.theirs.Reach > 0 }

// trip returns the round trip to the source through the neighbour, as far as it is credible.
func (fl *flowLink) trip() Time {
	return min(Time(fl.theirs.Trip)*time.Millisecond, maxTrip) + fl.link.sender.BaseRTT()
}

// receiveInterest returns false if the neighbour should try again later.
func (m *Machine) receiveInterest(l *link, number uint32, body []byte) bool {
	in, err := packet.ParseInterest(body)
	if err != nil {
		l.peer.Rejected++
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	if l.NoRowsOut {
		in.Reach = 0
	}
	fl := m.admit(l, &in)
	if fl == nil || m.now-fl.heard < interestLife && int32(number-fl.number) < 0 {
		return true
	}
	if f := fl.flow; in.Head.End > f.head.End && f.source == nil && m.verify(l, f.id.Source, in.Head.Signed(f.id)) {
		f.head = in.Head
	}
	if fl.echo = in.For == m.mark() && fl.flow.receiving() && fl.flow.source == nil; fl.echo {
		in.Lanes, in.Share, in.Probe = nil, 0, 0
	}
	fl.heard, fl.number, fl.probeUntil = m.now, number, longAgo
	if in.Probe > 0 {
		// The time that it took to come is taken off, or a cycle would keep a probe alive.
		fl.probeUntil = m.now + Time(in.Probe)*time.Millisecond - l.sender.BaseRTT() - 2*planTime
	}
	m.setInterest(fl, in)
	return true
}

// admit returns the state for an interest, or nil if it gets none. A neighbour has only
// so many places, and its own weights decide which of its flows keep them.
func (m *Machine) admit(l *link, in *packet.Interest) *flowLink {
	f := m.flowByID[in.Flow]
	if in.Reach == 0 && f == nil {
		return nil
	}
	if in.Reach > 0 && (f == nil || !f.links.get(l.id).interested()) {
		l.peer.account.Checks.Spend(1)
		if len(l.interested) >= min(max(flowPlaces/len(m.links), minFlows), maxFlows) {
			l.peer.account.Checks.SpendSteps(len(l.interested))
			lightest := slices.MinFunc(l.interested, func(a, b *flowLink) int { return int(a.theirs.Weight) - int(b.theirs.Weight) })
			if lightest.theirs.Weight >= in.Weight {
				l.peer.Rejected++
				return nil
			}
			m.setInterest(lightest, packet.Interest{Distance: packet.Far})
		}
	}
	return m.flow(in.Flow).on(l)
}

// setInterest replaces what the neighbour says of a flow.
func (m *Machine) setInterest(fl *flowLink, in packet.Interest) {
	f, l, old := fl.flow, fl.link, fl.theirs
	if in.Reach == 0 {
		in = packet.Interest{Distance: in.Distance, Trip: in.Trip, Sink: in.Sink, Spare: in.Spare}
	}
	if in.Reach > 0 && old.Reach == 0 {
		l.interested = append(l.interested, fl)
		fl.headSent = 0
	} else if in.Reach == 0 && old.Reach > 0 {
		l.interested = slices.DeleteFunc(l.interested, func(o *flowLink) bool { return o == fl })
	}
	l.flowWeights.Add(int(in.Weight) - int(old.Weight))
	l.laneWeights.Add(laneWeights(in.Lanes) - laneWeights(old.Lanes))
	if len(in.Lanes) == 0 || len(old.Lanes) == 0 || in.Lanes[0].Span.First != old.Lanes[0].Span.First {
		fl.moved = m.now
	}
	if in.Distance < packet.Far && old.Distance == packet.Far {
		fl.trial = supply.Trial{}
	}
	fl.theirs = in
	steps := len(m.links) * (len(in.Lanes) + 1)
	flipped := m.updateFetches(fl)
	for span, covered := range lanes.Diff(old.Lanes, in.Lanes) {
		for g := range f.generations(span) {
			steps += len(m.links)
			m.cover(g, l, covered)
		}
	}
	if flipped || in.Standing != old.Standing || in.Sink != old.Sink {
		steps += m.reconsider(fl)
	}
	l.peer.account.Checks.SpendSteps(steps)
	m.offerGaps(fl)
	m.replan(f)
}

func laneWeights(all []packet.Lane) (sum int) {
	for _, l := range all {
		sum += int(l.Weight)
	}
	return sum
}

// updateFetches reports whether fl.fetches has changed.
func (m *Machine) updateFetches(fl *flowLink) bool {
	was := fl.fetches
	fl.fetches = fl.interested() && (fl.theirs.Share > 0 || fl.probeUntil > m.now || fl.flow.source != nil)
	return fl.fetches != was
}

// reconsider follows up on a change that concerns all of the neighbour's lanes, and
// returns the steps that it took.
func (m *Machine) reconsider(fl *flowLink) (steps int) {
	for span := range lanes.Diff(nil, fl.theirs.Lanes) {
		for g := range fl.flow.generations(span) {
			steps += len(m.links)
			m.reschedule(&m.linkRecordOf(g.rec, fl.link).gens[g.slot])
			m.wantChanged(g)
		}
	}
	return steps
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

// queryStalled asks a neighbour whose first lane stands still what it really holds.
// That mends whatever the two ends of a link disagree on.
func (m *Machine) queryStalled(fl *flowLink) {
	stalled := m.now - fl.moved
	if stalled < queryAfter || m.now-fl.queried < min(max(queryAfter, stalled/2), 4*queryAfter) {
		return
	}
	fl.queried = m.now
	for _, lane := range fl.theirs.Lanes {
		records := fl.flow.recordsIn(lane.Span)
		for _, rec := range records[:min(len(records), 3)] {
			if lr := rec.links.get(fl.link.id); lr != nil && lr.known && !lr.queried && lr.idle() {
				lr.queried = true
				m.queueFeedback(fl.link, pendingFrame{kind: packet.FrameQuery, tag: rec.tag}, 0)
				m.announceAll(lr)
			}
		}
	}
}

// inUse tells that the neighbour is interested, or has yet to hear that this node no longer is.
func (fl *flowLink) inUse() bool {
	return fl.interested() || fl != nil && (fl.ours.Reach > 0 || fl.demands.Len() > 0)
}

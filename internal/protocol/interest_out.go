package protocol

import (
	"math"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/packet"
)

// The least time from one interest to the next, by what has changed.
const (
	// urgent: rows wait for it.
	urgent = 2 * time.Millisecond
	// soon: a share has moved, or a count is running down round a cycle.
	soon = 30 * time.Millisecond
	// lazy: the lanes, the head or a sink's progress have moved a little.
	lazy = 100 * time.Millisecond
)

// scheduleInterest sets when fl.next leaves.
func (m *Machine) scheduleInterest(fl *flowLink) {
	due := never
	if wait := m.pause(fl); wait != never {
		due = fl.sentAt + wait
	}
	if fl.owesHead() {
		due = min(due, fl.headAt+lazy)
	}
	m.setDue(fl, due)
}

func (m *Machine) setDue(fl *flowLink, due Time) {
	due = max(due, m.now) // or one that was never sent would seem to have waited for ever
	if l := fl.link; due < fl.due {
		if fl.due == never {
			l.interests = append(l.interests, fl)
		}
		fl.due, l.newsDue = due, min(l.newsDue, due)
	}
}

func (fl *flowLink) owesHead() bool {
	return fl.interested() && fl.headSent < fl.flow.head.End && fl.link.dialect == dialectInterests
}

// pause returns how long after ours the neighbour should hear next.
func (m *Machine) pause(fl *flowLink) Time {
	old, in := &fl.ours, &fl.next
	if fl.link.dialect == dialectDemands && in.Reach == 0 && old.Reach == 0 {
		return never
	}
	wait := never
	within := func(limit Time, changed bool) {
		if changed {
			wait = min(wait, limit)
		}
	}
	within(heartbeat, in.Reach > 0)
	within(interestLife/2, in.Distance < packet.Far)
	within(urgent, in.Distance < old.Distance || in.Reach > 0 && old.Reach == 0 || in.Standing != old.Standing ||
		in.Share > 0 && old.Share == 0 || in.Sink && !old.Sink)
	within(urgent, fl.probeNext > m.now && fl.probeNext-m.now > 2*(fl.probeSent-m.now) && fl.probeNext > fl.probeSent+soon)
	within(soon, in.Distance != old.Distance || in.Reach != old.Reach || in.Sink != old.Sink)
	within(urgent, in.Claim != old.Claim || in.Spare != old.Spare)
	within(soon, in.For != old.For)
	within(soon, !fl.theirs.Sink && far(in.Share, old.Share))
	within(lazy, in.Sinks != old.Sinks || in.Oldest != old.Oldest || in.Weight/2 > old.Weight || old.Weight/2 > in.Weight)
	within(lazy, !slices.EqualFunc(in.Lanes, old.Lanes, func(a, b packet.Lane) bool {
		return a.Span == b.Span && a.Hops == b.Hops && a.Weight/2 <= b.Weight && b.Weight/2 <= a.Weight
	}))
	if wait == urgent || slices.EqualFunc(in.Lanes, old.Lanes, func(a, b packet.Lane) bool { return a.Span == b.Span }) {
		return wait
	}
	for span, added := range lanes.Diff(old.Lanes, in.Lanes) {
		for _, l := range in.Lanes {
			within(urgent, added && (span.Has(l.Span.First) || span.End == l.Span.End && span.End-span.First >= (l.Span.End-l.Span.First)/8))
		}
	}
	return wait
}

// far tells that a share has ended, or moved by a row or so.
func far(next, old uint8) bool { return next == 0 && old > 0 || max(next, old)-min(next, old) >= 6 }

// nextInterest returns the position of the due interest that has waited longest for its
// weight, or -1. It also returns when the first of them all is due.
func (m *Machine) nextInterest(l *link) (at int, due Time) {
	at, due = -1, never
	var most float64
	for i, fl := range l.interests {
		due = min(due, fl.due)
		if urgency := float64(max(fl.next.Weight, fl.theirs.Weight, 1)) * float64(m.now-fl.due+1); fl.due <= m.now && urgency > most {
			at, most = i, urgency
		}
	}
	return at, due
}

// writeInterest appends fl.next to b, and notes that the neighbour has been told.
func (m *Machine) writeInterest(b []byte, fl *flowLink) []byte {
	f, in := fl.flow, fl.next
	old := fl.ours.Lanes
	fl.ours, fl.sentAt, fl.due, fl.probeSent = in, m.now, never, fl.probeNext
	for span, added := range lanes.Diff(old, in.Lanes) {
		for g := range f.generations(span) {
			// The neighbour may remember an earlier state, if the lanes never left the whole record.
			if lg := g.on(fl.link); added && (g.Rank() > 0 || lg != nil && lg.told != unreported || m.ask(g, fl.link) != packet.WantEnough || m.standing(fl.link.peer, f) != Trusted) {
				m.report(g, fl.link, 0)
			}
		}
	}
	if fl.link.dialect == dialectDemands {
		b = m.writeDemand(b, fl)
	} else {
		in.Probe = uint16(min(max(fl.probeNext-m.now, 0)/time.Millisecond, math.MaxUint16))
		if fl.owesHead() {
			in.Head, fl.headSent, fl.headAt = f.head, f.head.End, m.now
		}
		m.body = in.Append(m.body[:0])
		b = appendFrame(b, packet.FrameInterest, m.body)
	}
	m.scheduleInterest(fl)
	return b
}

// interestLost has the neighbour told again.
func (m *Machine) interestLost(l *link, id packet.Flow) {
	if f := m.flowByID[id]; f != nil {
		fl := f.on(l)
		fl.headSent = 0
		m.setDue(fl, m.now)
	}
}

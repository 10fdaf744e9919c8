package testnet

import (
	"cmp"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// Report is a node's counters since it last started. It names peers by their
// peer IDs, or by their names in the scenario.
type Report struct {
	Stats protocol.Stats
	// Injected counts the false rows that its attack has sent.
	Injected uint64
}

// nodeHistory holds a node's latest report, and the last one before each time that it was killed.
type nodeHistory struct {
	earlier []Report
	latest  Report
}

func (h *nodeHistory) reports() []Report { return append(slices.Clip(h.earlier), h.latest) }

// Report records a node's counters, and keeps r.
func (t *Tracker) Report(now time.Duration, node string, r Report) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.nodes[node].latest = r
	for _, v := range r.Stats.Verdicts {
		t.judged(now, node, v)
	}
}

// Killed says that a node has stopped, so that its next Report counts from zero.
func (t *Tracker) Killed(node string) {
	t.mu.Lock()
	defer t.mu.Unlock()
	h := t.nodes[node]
	*h = nodeHistory{earlier: h.reports()}
}

// Judged records a verdict at once. Report finds only those that last until it is called.
func (t *Tracker) Judged(now time.Duration, node string, v protocol.Verdict) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.judged(now, node, v)
}

func (t *Tracker) judged(now time.Duration, node string, v protocol.Verdict) {
	list, kind := &t.probation, UpdateProbation
	switch v.Standing {
	case protocol.Trusted:
		return
	case protocol.Quarantined:
		list, kind = &t.quarantined, UpdateQuarantine
	}
	verdict := Verdict{By: node, Peer: t.nameOf(v.Peer), Seconds: seconds(now), FalseRows: v.FalseRows, Generation: uint64(v.Index)}
	if !slices.ContainsFunc(*list, func(old Verdict) bool { return old.By == verdict.By && old.Peer == verdict.Peer }) {
		*list = append(*list, verdict)
		t.observe(Update{Type: kind, Seconds: verdict.Seconds, Verdict: &verdict})
	}
}

func (t *Tracker) nameOf(peer string) string { return cmp.Or(t.names[peer], peer) }

func (t *Tracker) snapshot(now time.Duration) *Snapshot {
	s := &Snapshot{Sinks: map[string]SinkState{}, Nodes: map[string]NodeState{}}
	for name := range t.nodes {
		s.Nodes[name] = t.nodeState(name)
		s.InjectedRows += s.Nodes[name].InjectedRows
	}
	for name := range t.sinks {
		s.Sinks[name] = t.sinkState(name)
	}
	for i, l := range t.plan.Scenario.Links {
		a, b := l.Pair()
		s.Links = append(s.Links, t.linkState(i, a, b, true, t.state.Conditions(i)), t.linkState(i, b, a, !l.Directed(), t.state.BackConditions(i)))
	}
	for i := range s.Links {
		l, before := &s.Links[i], uint64(0)
		if t.previous != nil {
			before = min(t.previous.Links[i].Bytes, l.Bytes)
		}
		l.SentMbit, l.Wire = mbit(l.Bytes-before, (now-t.previousAt).Seconds()), t.wires[i]
	}
	return s
}

func (t *Tracker) nodeState(name string) NodeState {
	h := t.nodes[name]
	n := NodeState{Up: t.state.Up(name), Attacking: t.state.Attacking(name), Memory: h.latest.Stats.Memory}
	for _, report := range h.reports() {
		n.InjectedRows += report.Injected
		n.PeakMemory = max(n.PeakMemory, report.Stats.PeakMemory)
	}
	for _, v := range h.latest.Stats.Verdicts {
		if v.Standing == protocol.Quarantined {
			n.Quarantined = append(n.Quarantined, t.nameOf(v.Peer))
		} else {
			n.Probation = append(n.Probation, t.nameOf(v.Peer))
		}
	}
	slices.Sort(n.Quarantined)
	slices.Sort(n.Probation)
	n.Quarantined, n.Probation = slices.Compact(n.Quarantined), slices.Compact(n.Probation)
	return n
}

func (t *Tracker) sinkState(name string) SinkState {
	h := t.sinks[name]
	s := SinkState{Messages: len(h.arrivals), Wrong: h.wrong}
	s.Delivered = s.Messages == len(t.messages) && s.Wrong == 0
	for _, report := range t.nodes[name].reports() {
		o := report.Stats.Generations
		s.Generations = s.Generations.Plus(Generations{o.Clean, o.Corrected, o.Extended, o.Vouched, o.Failed, o.Miscorrected})
		for _, flow := range report.Stats.Sinks {
			s.UsefulBytes, s.VerifiedBytes = s.UsefulBytes+flow.UsefulBytes, s.VerifiedBytes+flow.VerifiedBytes
		}
	}
	for _, flow := range t.nodes[name].latest.Stats.Sinks {
		if !s.Delivered && len(t.sentAt) > s.Messages {
			s.Stuck = cmp.Or(s.Stuck, flow.Stuck)
		}
	}
	return s
}

func (t *Tracker) linkState(i int, from, to string, rows bool, c emulate.Conditions) LinkState {
	l := LinkState{From: from, To: to, Rows: rows, CapacityMbit: t.capacityMbit(c)}
	for _, report := range t.nodes[from].reports() {
		sent := t.linkStats(report, to)
		l.RowsSent, l.Bytes, l.ControlBytes = l.RowsSent+sent.RowsSent, l.Bytes+sent.BytesSent, l.ControlBytes+sent.ControlBytesSent
	}
	for _, report := range t.nodes[to].reports() {
		got := t.linkStats(report, from)
		l.RowsUseful, l.RowsUseless, l.RowsFalse = l.RowsUseful+got.RowsUseful, l.RowsUseless+got.RowsUseless, l.RowsFalse+got.RowsFalse
		l.BytesReceived, l.Rejected = l.BytesReceived+got.BytesReceived, l.Rejected+got.Rejected
	}
	now := t.linkStats(t.nodes[from].latest, to)
	l.Up = now.Up && t.state.Usable(i)
	l.RateMbit, l.Loss, l.RTTMillis = rounded(now.Rate/1e6), rounded(now.Loss), rounded(1000*now.RTT.Seconds())
	return l
}

func (t *Tracker) linkStats(r Report, peer string) protocol.LinkStats {
	for _, l := range r.Stats.Links {
		if t.nameOf(l.Peer) == peer {
			return l
		}
	}
	return protocol.LinkStats{}
}

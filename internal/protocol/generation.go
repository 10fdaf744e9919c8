package protocol

import (
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// generation is a recovery.Generation and who wants it.
type generation struct {
	recovery.Generation
	rec   *record
	index packet.Index
	slot  uint8
	// lapsed tells that a neighbour has left a grant unfilled.
	lapsed bool
	// touched is when its record or a useful row last came.
	touched Time
	// spread counts the rows that the source has sent. The rows held before ownSent will not leave unmixed any more.
	spread, ownSent int
	// asker is a neighbour that wants vouched rows.
	asker *link
	// settled tells that this node's own sink has its answer. Until that is
	// delivered it is data, or a failure if data is nil.
	settled bool
	data    *recovery.Buffer
}

// on returns g's state on l, or nil.
func (g *generation) on(l *link) *linkGeneration {
	if lr := g.rec.links.get(l.id); lr != nil {
		return &lr.gens[g.slot]
	}
	return nil
}

// swapData replaces the bytes that wait for delivery, and returns the old ones.
func (g *generation) swapData(data *recovery.Buffer) (old *recovery.Buffer) {
	old, g.data = g.data, data
	g.rec.charge.Add(data.Size() - old.Size())
	return old
}

// unsettle drops the answer for this node's own sink.
func (g *generation) unsettle() {
	g.settled = false
	g.swapData(nil).Release()
}

// subscribed tells whether this node's own sink still needs g.
func (g *generation) subscribed() bool {
	s := g.rec.flow.sink
	return s != nil && s.open && !g.settled && g.index >= s.next && g.index < s.window().End
}

// wanted tells whether this node's sink needs g, or a neighbour that it fetches for.
func (g *generation) wanted() bool {
	if g.subscribed() || g.inquired() {
		return true
	}
	for _, lr := range g.rec.links {
		if lr != nil && lr.on.fetches && lr.gens[g.slot].want() != packet.WantNone {
			return true
		}
	}
	return false
}

// ask returns what this node and all neighbours but one need of g.
func (m *Machine) ask(g *generation, except *link) (want packet.Want) {
	if g.subscribed() || g.inquired() {
		want = packet.WantEnough
		if m.cfg.Defence == DefenceNone {
			return packet.WantAll
		}
	}
	for _, lr := range g.rec.links {
		if lr != nil && lr.link != except && lr.on.fetches {
			want = max(want, lr.gens[g.slot].want())
		}
	}
	if want != packet.WantNone && g.Failing() {
		return packet.WantAll
	}
	return want
}

// rankFor returns the rank at which g meets a want.
func (g *generation) rankFor(want packet.Want) int {
	switch want {
	case packet.WantAll:
		return g.rec.code.MaxRank()
	case packet.WantEnough:
		return g.rec.code.Enough
	default:
		return 0
	}
}

// wantChanged follows up on a change in what is asked of g.
func (m *Machine) wantChanged(g *generation) {
	m.refresh(g)
	switch {
	case g.wanted():
		m.regrant(g.rec.flow)
	case g.State() == recovery.Published && g.data == nil:
		m.forget(g)
	default:
		g.asker = nil
		g.StopIsolating()
	}
}

// forget frees g's rows, as if none had ever come.
func (m *Machine) forget(g *generation) {
	g.Reset()
	g.unsettle()
	g.asker, g.lapsed = nil, false
	for _, lr := range g.rec.links {
		if lr != nil {
			lr.gens[g.slot].grant = grant{}
			m.reschedule(&lr.gens[g.slot])
		}
	}
}

// propagate tells the schedulers of a change to g, and the neighbours too, except that an ack
// tells the one whose row caused it. Every recovery.Change goes here.
func (m *Machine) propagate(g *generation, c recovery.Change, cause *link) {
	if c == recovery.Unchanged {
		return
	}
	// While more rows are on their way, the news of these can wait.
	delay := reportDelay
	if g.Rank() >= g.rec.code.Enough || cause == nil {
		delay = 0
		m.refresh(g)
	}
	for _, lr := range g.rec.links {
		if lr == nil {
			continue
		}
		lg := &lr.gens[g.slot]
		if c == recovery.Replaced {
			lg.unmixed = 0
		}
		m.reschedule(lg)
		if g.rec.flow.source != nil {
			continue
		}
		// A neighbour that sends without a count of rows goes by this node's rank.
		if lr.link != cause && lr.on.asked(g.index) && (cause == nil && lg.told.want != packet.WantNone && g.wanted() && !g.Vouches() || lr.on.ours.Standing || lr.link.dialect == dialectDemands || lg.told.want == packet.WantAll) {
			m.report(g, lr.link, reportDelay)
		}
		m.announce(lg, delay)
	}
}

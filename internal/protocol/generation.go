package protocol

import (
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// generation is a recovery.Generation and who wants it.
type generation struct {
	recovery.Generation
	rec      *record
	index    packet.Index
	slot     uint8
	demanded wantCount
	// declined tells that a neighbour was told that nobody wants it.
	declined bool
	// asker is a neighbour that wants vouched rows.
	asker *link
	// settled tells that this node's own sink has its answer. Until that is
	// delivered it is data, or a failure if data is nil.
	settled bool
	data    *recovery.Buffer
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

// wanted tells whether any sink still needs g.
func (g *generation) wanted() bool { return g.demanded.want() != packet.WantNone || g.subscribed() }

// wantChanged follows up on a change in what sinks ask of g.
func (m *Machine) wantChanged(g *generation) {
	switch {
	case g.wanted() && g.declined:
		g.declined = false
		m.propagate(g, recovery.Changed, nil)
	case g.wanted():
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
	g.asker = nil
	for _, lr := range g.rec.links {
		if lr != nil {
			m.reschedule(&lr.gens[g.slot])
		}
	}
}

// propagate tells the schedulers of a change to g, and the neighbours too, except
// the one that caused it. Every recovery.Change goes here.
func (m *Machine) propagate(g *generation, c recovery.Change, cause *link) {
	if c == recovery.Unchanged {
		return
	}
	for _, l := range m.links {
		if l == nil {
			continue
		}
		if l != cause {
			m.report(g, l)
		}
		if lr := g.rec.links.get(l.id); lr != nil {
			lg := &lr.gens[g.slot]
			if c == recovery.Replaced {
				lg.unmixed = 0
			}
			m.reschedule(lg)
		}
	}
}

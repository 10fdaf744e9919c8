package protocol

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/packet"
)

// generation is a node's state of one codeword.
type generation struct {
	rec           *record
	index         packet.Index
	slot          uint8
	layer, length int
	demanded      tally
	// declined tells that a neighbour was told that nobody wants it.
	declined bool
	progress
}

// progress is the part of a generation that forget clears.
type progress struct {
	// rows is what the node mixes from; nil before the first one.
	rows *holding
	// gained counts the dimensions ever added to rows. Unlike the rank it
	// never falls, so Row.Offer stays comparable when rows are replaced.
	gained  int
	lastRow Time

	// verified tells that rows, if any, is the whole true codeword.
	verified bool
	// asker is a neighbour that wants vouched rows.
	asker *link
	// tried is the rank of the last attempt to decode. If that failed the
	// generation is greedy, from failedAt on, and asks for every dimension.
	tried    int
	greedy   bool
	failedAt Time
	// miscorrected tells that the last attempt gave a false codeword.
	miscorrected bool
	// stuck asks for vouched rows and keeps each neighbour's apart.
	stuck bool

	// settled tells that this node's own sink has its answer: data, or a
	// failure if that is nil.
	settled bool
	data    *[]byte
	// held is the memory charged for this generation.
	held int
}

// holding is a basis and where each of its rows came from.
type holding struct {
	*coding.Basis
	from []provenance
}

type provenance struct {
	peer    *neighbour
	vouched bool
}

func (h *holding) rank() int {
	if h == nil {
		return 0
	}
	return h.Rank()
}

func (h *holding) add(row []byte, from provenance) bool {
	if h.Rank() >= rankCap(h.HeadLen()) || !h.Add(row) {
		return false
	}
	h.from = append(h.from, from)
	return true
}

// rank is that of the rows that the node can mix from.
func (g *generation) rank() int {
	if g.rec.flow.origin != nil {
		return g.rec.code.R()
	}
	return g.rows.rank()
}

// trusted tells whether the node may vouch for g's rows.
func (g *generation) trusted() bool { return g.verified || g.rec.flow.origin != nil }

// subscribed tells whether this node's own sink still needs g.
func (g *generation) subscribed() bool {
	s := g.rec.flow.sink
	return s != nil && s.open && !g.settled && g.index >= s.next && g.index < s.window().End
}

// wanted tells whether any sink still needs g.
func (g *generation) wanted() bool { return g.demanded.want() != packet.WantNone || g.subscribed() }

// wantChanged follows up on a change in what sinks ask of g.
func (m *Machine) wantChanged(g *generation) {
	if g.wanted() {
		if g.declined {
			g.declined = false
			m.rowsChanged(g, nil)
		}
		return
	}
	if g.rec.flow.origin != nil && g.data == nil {
		m.forget(g)
	}
	g.asker = nil
	m.unstick(g)
}

// forget frees g's rows, as if none had ever come.
func (m *Machine) forget(g *generation) {
	m.unstick(g)
	m.recycle(g.rows)
	releaseBuffer(g.data)
	g.progress = progress{held: g.held}
	for _, s := range g.rec.shares {
		if s != nil {
			e := &s.edges[g.slot]
			e.intake = intake{}
			m.touch(e)
		}
	}
	m.charge(g)
}

// rowsChanged tells the neighbours, except the one that knows, and the
// scheduler that g holds something else now.
func (m *Machine) rowsChanged(g *generation, except *link) {
	for _, l := range m.links {
		if l == nil {
			continue
		}
		if l != except {
			m.report(g, l)
		}
		if s := g.rec.shares.get(l.id); s != nil {
			m.touch(&s.edges[g.slot])
		}
	}
}

package protocol

import (
	"math"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// share is one record on one link.
type share struct {
	rec   *record
	link  *link
	edges []edge
	// wanted counts the edges that some sink beyond the link asks for.
	wanted int
	// known tells that the neighbour has the record. Until then it is offered,
	// and rows go ahead only if eager.
	known, offered, eager bool
	// dirty has a bit for each generation whose report is due.
	dirty   uint16
	queried bool
}

// edge is one generation on one link.
type edge struct {
	gen      *generation
	share    *share
	demanded tally
	// flight counts the rows sent whose fate is open.
	flight int
	outlet
	input *recovery.Input
	// place is the edge's position in its feed's queue, plus one.
	place int
	key   packet.Index
}

// outlet is what this node knows of the neighbour's need. The report was true
// when made; since counts the rows that have arrived after it.
type outlet struct {
	told     packet.Report
	reported bool
	number   uint32 // of the datagram that brought told
	since    int
	// arrived counts all of this node's rows that did.
	arrived int
	// verbatim counts the unmixed rows taken up, and unsent lists those of them
	// that are still to go, or were lost.
	verbatim int
	unsent   []int16
	// closed tells that the feed has learnt from this edge.
	closed bool
}

func (m *Machine) shareOf(rec *record, l *link) *share {
	at := rec.shares.at(l.id)
	if *at == nil {
		s := &share{rec: rec, link: l, edges: make([]edge, len(rec.gens))}
		inputs := rec.recovery.Connect(int(l.id), l.Peer)
		for i := range s.edges {
			s.edges[i] = edge{gen: &rec.gens[i], share: s, input: &inputs[i]}
		}
		*at = s
		rec.charge.Add(rec.linkSize())
	}
	return *at
}

// disconnect forgets rec's state on a link that has ended.
func (rec *record) disconnect(id LinkID) {
	if rec.shares.get(id) != nil {
		rec.shares.drop(id)
		rec.recovery.Disconnect(int(id))
		rec.charge.Add(-rec.linkSize())
	}
}

// idle tells that no row of s is on its way or waiting.
func (s *share) idle() bool {
	for i := range s.edges {
		if e := &s.edges[i]; e.flight > 0 || e.place > 0 {
			return false
		}
	}
	return true
}

// moveWant changes what one sink beyond l asks of g.
func (m *Machine) moveWant(g *generation, l *link, from, to packet.Want) {
	if from == to {
		return
	}
	s := m.shareOf(g.rec, l)
	e := &s.edges[g.slot]
	before := e.demanded.want()
	e.demanded.move(from, to)
	switch after := e.demanded.want(); {
	case after == before:
		return
	case before == packet.WantNone:
		s.wanted++
		s.eager = s.eager || !s.offered && (g.rec.urgent || g.rec.Span.Has(g.rec.flow.lowestDemand(l)))
		m.offerRecord(s)
	case after == packet.WantNone:
		// The neighbour may forget the generation now, so start afresh if a
		// slower sink comes to it.
		m.learn(e, int(e.told.Useless))
		e.outlet = outlet{}
		if s.wanted--; s.wanted == 0 {
			s.known, s.eager = false, false
		}
	}
	m.touch(e)
}

// lowestDemand returns the first index that a sink beyond l has room for.
func (f *flow) lowestDemand(l *link) packet.Index {
	low := packet.MaxIndex
	for _, d := range f.demands {
		if d.Window.First < min(d.Window.End, d.via.get(l.id).reach) {
			low = min(low, d.Window.First)
		}
	}
	return low
}

// offer is Row.Offer before it is cut to a byte.
func (e *edge) offer() int {
	offer := e.gen.Offer()
	if !e.told.Vouched {
		offer -= e.input.Supplied()
	}
	return offer
}

// balance returns lead, the dimensions that the node may hold and the
// neighbour not, and need, those that the neighbour asks for. Both count the
// rows in flight as arrived.
func (m *Machine) balance(e *edge) (lead, need int) {
	g := e.gen
	theirs := int(e.told.Rank)
	if !e.told.Vouched {
		theirs = max(theirs, e.input.Supplied())
	}
	target := e.target(e.told.Want)
	extra := e.since + e.flight
	if g.rec.urgent {
		extra = e.since + likelyArrivals(e.flight, e.share.link.sender.LossBound())
	}
	ours := g.Rank()
	if m.routes(g) {
		return ours - e.verbatim + len(e.unsent), target - theirs - extra
	}
	lead = max(min(min(e.offer(), math.MaxUint8)-int(e.told.Common), ours), ours-theirs)
	return lead - extra, target - theirs - extra
}

// target is the rank that the neighbour is to reach if it reports want.
func (e *edge) target(want packet.Want) int {
	c := e.gen.rec.code
	if max(e.demanded.want(), want) == packet.WantAll {
		return c.MaxRank()
	}
	return c.Enough
}

// routes tells whether g's rows are passed on unmixed.
func (m *Machine) routes(g *generation) bool { return m.cfg.Route && !g.Vouches() }

// likelyArrivals returns how many of n rows arrive nine times in ten or more,
// at loss p: the mean less 1.5 standard deviations.
func likelyArrivals(n int, p float64) int {
	mean := float64(n) * (1 - p)
	return max(int(mean-1.5*math.Sqrt(mean*p)+0.15), 0)
}

// open tells whether the neighbour takes rows of this generation from us.
func (e *edge) open() bool {
	s, g := e.share, e.gen
	return e.demanded.want() != packet.WantNone && (s.known || s.eager) && !s.rec.dropped && g.Rank() > 0 &&
		(!e.reported || e.told.Want != packet.WantNone) && (!e.told.Vouched || g.Vouches())
}

// receiveReports takes a neighbour's state of one record.
func (m *Machine) receiveReports(l *link, number uint32, body []byte) {
	if len(body) < len(packet.Tag{}) {
		l.peer.Rejected++
		return
	}
	rec := m.records[packet.Tag(body)]
	if rec == nil {
		return
	}
	s := m.shareOf(rec, l)
	for rest := body[len(packet.Tag{}):]; len(rest) > 0; {
		r, after, err := packet.ParseReport(rest)
		if rest = after; err != nil || int(r.Slot) >= len(s.edges) {
			l.peer.Rejected++
			return
		}
		e := &s.edges[r.Slot]
		if e.demanded.want() == packet.WantNone || e.reported && int32(number-e.number) < 0 {
			continue
		}
		if r.Want == packet.WantNone || int(r.Rank) >= e.target(r.Want) {
			m.learn(e, int(r.Useless)+e.flight)
		}
		e.told, e.reported, e.number, e.since = r, true, number, 0
		if r.Vouched && r.Want != packet.WantNone && m.cfg.Defence == DefenceFull {
			e.gen.asker = l
			m.attempt(e.gen)
		}
		m.touch(e)
	}
	m.acknowledged(s)
}

// acknowledged notes that the neighbour holds the record of s.
func (m *Machine) acknowledged(s *share) {
	if s.known || s.wanted == 0 {
		return
	}
	s.known = true
	for i := range s.edges {
		m.touch(&s.edges[i])
	}
}

// receiveMissing starts a record afresh for a neighbour that lacks it.
func (m *Machine) receiveMissing(l *link, rec *record) {
	s := rec.shares.get(l.id)
	if s == nil || s.wanted == 0 {
		return
	}
	s.known, s.eager = false, false
	for i := range s.edges {
		s.edges[i].outlet = outlet{}
		m.touch(&s.edges[i])
	}
	m.offerRecord(s)
}

package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// orphan is a row that came ahead of its record.
type orphan struct {
	row     packet.Row
	vouched bool
}

func (m *Machine) receiveRow(l *link, body []byte, vouched bool) {
	row, err := packet.ParseRow(body)
	if err != nil || l.NoRowsIn || len(row.Vector) > maxRowLen {
		l.peer.Rejected++
		return
	}
	if rec := m.records[row.Record]; rec != nil {
		m.takeRow(l, rec, row, vouched)
		return
	}
	var spare []byte
	if len(l.orphans) == maxOrphans {
		spare = l.orphans[0].row.Vector[:0]
		l.orphans = slices.Delete(l.orphans, 0, 1)
		l.peer.RowsUseless++
	}
	row.Vector = append(spare, row.Vector...)
	l.orphans = append(l.orphans, orphan{row, vouched})
	m.askFor(l, row.Record)
}

// adoptOrphans takes the rows that l sent ahead of rec, if there are any.
func (m *Machine) adoptOrphans(l *link, rec *record) (found bool) {
	l.orphans = slices.DeleteFunc(l.orphans, func(o orphan) bool {
		if o.row.Record != rec.tag {
			return false
		}
		found = true
		m.takeRow(l, rec, o.row, o.vouched)
		return true
	})
	return found
}

func (m *Machine) takeRow(l *link, rec *record, row packet.Row, vouched bool) {
	if int(row.Slot) >= len(rec.gens) || len(row.Vector) != rec.code.RowLen() {
		l.peer.Rejected++
		return
	}
	g := &rec.gens[row.Slot]
	e := &m.shareOf(rec, l).edges[row.Slot]
	standing := m.standing(l.peer, rec.flow)
	useful := false
	switch {
	case standing == Quarantined || m.need(g) == packet.WantNone:
	case standing == Probation && !vouched:
		g.Sample(e.input, row.Vector)
	case g.State() == recovery.Isolating && vouched:
		if useful = g.AddIsolated(m.now, e.input, row); useful {
			m.noteUseful(g)
			m.attemptIsolated(e)
		}
	default:
		useful = m.mixIn(e, row, vouched)
	}
	if !useful {
		// The sender takes a row that arrived for useful, unless it hears.
		l.peer.RowsUseless++
		e.input.CountUseless()
		m.report(g, l)
		return
	}
	l.peer.RowsUseful++
	rec.suppliedBy(l.peer)
}

// mixIn adds a row to those that the node mixes from, and reports whether it was useful.
func (m *Machine) mixIn(e *edge, row packet.Row, vouched bool) bool {
	g, l := e.gen, e.share.link
	if g.State() == recovery.Isolating {
		m.report(g, l) // the sender counts this row among the isolated ones
	}
	change := g.Add(m.now, e.input, row, vouched)
	if change == recovery.Unchanged {
		return false
	}
	m.noteUseful(g)
	m.propagate(g, change, l)
	m.attempt(g)
	return true
}

// need returns what this node asks of its neighbours for g.
func (m *Machine) need(g *generation) packet.Want {
	if g.Vouches() || !g.wanted() {
		return packet.WantNone
	}
	return m.level(g)
}

// level is need for a generation that is wanted.
func (m *Machine) level(g *generation) packet.Want {
	if g.Failing() || m.cfg.Defence == DefenceNone && g.subscribed() {
		return packet.WantAll
	}
	return packet.WantEnough
}

// reportOf returns this node's state of e's generation.
func (m *Machine) reportOf(e *edge) packet.Report {
	g := e.gen
	r := packet.Report{Slot: g.slot, Want: m.level(g), Rank: uint8(g.Rank()), Common: e.input.Common(), Useless: e.input.Useless()}
	switch standing := m.standing(e.share.link.peer, g.rec.flow); {
	case standing == Quarantined || g.Vouches():
		r.Want = packet.WantNone
	case !g.wanted():
		r.Want, g.declined = packet.WantNone, true
	case g.State() == recovery.Isolating:
		r.Want, r.Vouched, r.Rank = packet.WantEnough, true, uint8(e.input.IsolatedRank())
	case standing == Probation:
		r.Vouched = true
	}
	return r
}

// report makes g's state due on l.
func (m *Machine) report(g *generation, l *link) {
	if l.NoRowsIn || g.rec.dropped {
		return
	}
	s := g.rec.shares.get(l.id)
	if s == nil {
		if g.rec.flow.origin != nil || !g.rec.flow.asks(l) {
			return
		}
		s = m.shareOf(g.rec, l)
	}
	if s.dirty == 0 {
		m.queueFeedback(l, chore{kind: packet.FrameReports, share: s}, reportDelay)
	}
	s.dirty |= 1 << g.slot
}

func (m *Machine) reportAll(rec *record, l *link) {
	for i := range rec.gens {
		m.report(&rec.gens[i], l)
	}
}

// asks tells whether l has been sent a demand of f, and so may send its rows.
func (f *flow) asks(l *link) bool {
	sent := func(d *demand) bool { return d.via.get(l.id).sentEnd > 0 }
	return f.sink != nil && sent(f.sink.demand) || slices.ContainsFunc(f.demands, sent)
}

// receiveQuery reports on a record again, and invites one more row of each generation.
func (m *Machine) receiveQuery(l *link, rec *record) {
	s := m.shareOf(rec, l)
	for i := range s.edges {
		s.edges[i].input.InviteOneMore()
	}
	m.reportAll(rec, l)
}

package protocol

import (
	"bytes"
	"math"
	"slices"

	"github.com/rlncd/rlncd/coding"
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
		m.keepSample(e, row.Vector)
	case g.stuck && vouched:
		useful = m.takeApart(e, row)
	default:
		useful = m.takeMain(e, row, vouched)
	}
	if !useful {
		// The sender takes a row that arrived for useful, unless it hears.
		l.peer.RowsUseless++
		e.useless = min(e.useless, math.MaxUint8-1) + 1
		m.report(g, l)
		return
	}
	l.peer.RowsUseful++
	rec.rebill(l.peer)
}

// count updates Report.Common for a row that was tried against a basis.
func (in *intake) count(row packet.Row, useful bool) {
	if useful {
		in.common++
	} else {
		in.common = max(in.common, int(row.Offer))
	}
}

// takeMain adds a row to those that the node mixes from.
func (m *Machine) takeMain(e *edge, row packet.Row, vouched bool) bool {
	g, l := e.gen, e.share.link
	if g.rows == nil {
		g.rows = m.newHolding(g.rec.code)
		m.charge(g)
	}
	useful := g.rows.add(row.Vector, provenance{l.peer, vouched})
	if g.stuck {
		m.report(g, l) // the sender counts on the basis kept apart
	} else {
		e.count(row, useful)
	}
	if !useful {
		return false
	}
	e.echo++
	g.gained++
	m.noteUseful(g)
	if g.rows.Rank() > g.rec.code.R() {
		m.charge(g)
	}
	m.rowsChanged(g, l)
	m.attempt(g)
	return true
}

// takeApart adds a vouched row to those of its sender alone.
func (m *Machine) takeApart(e *edge, row packet.Row) bool {
	g := e.gen
	if e.apart == nil {
		e.apart = m.newHolding(g.rec.code)
		m.charge(g)
	}
	useful := e.apart.add(row.Vector, provenance{e.share.link.peer, true})
	e.count(row, useful)
	if useful {
		m.noteUseful(g)
		m.attemptApart(e)
	}
	return useful
}

// keepSample folds a refused row into e.sample. If any of the rows is false,
// so is the sample, 254 times in 255.
func (m *Machine) keepSample(e *edge, vector []byte) {
	if e.sample == nil {
		e.sample = bytes.Clone(vector)
		m.charge(e.gen)
		return
	}
	coding.MulAdd(e.sample, vector, byte(m.rng.Uint64()%255+1))
}

// need returns what this node asks of its neighbours for g.
func (m *Machine) need(g *generation) packet.Want {
	if g.trusted() || !g.wanted() {
		return packet.WantNone
	}
	return m.level(g)
}

// level is need for a generation that is wanted.
func (m *Machine) level(g *generation) packet.Want {
	if g.greedy || m.cfg.Defence == DefenceNone && g.subscribed() {
		return packet.WantAll
	}
	return packet.WantEnough
}

// reportOf returns this node's state of e's generation.
func (m *Machine) reportOf(e *edge) packet.Report {
	g := e.gen
	r := packet.Report{Slot: g.slot, Want: m.level(g), Rank: uint8(g.rank()), Common: uint8(min(e.common, math.MaxUint8)), Useless: e.useless}
	switch standing := m.standing(e.share.link.peer, g.rec.flow); {
	case standing == Quarantined || g.trusted():
		r.Want = packet.WantNone
	case !g.wanted():
		r.Want, g.declined = packet.WantNone, true
	case g.stuck:
		r.Want, r.Vouched, r.Rank = packet.WantEnough, true, uint8(e.apart.rank())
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

// receiveQuery reports on a record again. A row can be useless by chance, 1
// time in 256, and then Common is too high, so this also invites one more.
func (m *Machine) receiveQuery(l *link, rec *record) {
	s := m.shareOf(rec, l)
	for i := range s.edges {
		e := &s.edges[i]
		e.common = max(min(e.common, math.MaxUint8)-1, 0)
	}
	m.reportAll(rec, l)
}

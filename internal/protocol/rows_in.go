package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// earlyRow is a row that came ahead of its record.
type earlyRow struct {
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
	if len(l.earlyRows) == maxEarlyRows {
		spare = l.earlyRows[0].row.Vector[:0]
		l.earlyRows = slices.Delete(l.earlyRows, 0, 1)
		l.peer.RowsUseless++
	}
	row.Vector = append(spare, row.Vector...)
	l.earlyRows = append(l.earlyRows, earlyRow{row, vouched})
	m.askFor(l, row.Record)
}

// takeEarlyRows takes the rows that l sent ahead of rec, if there are any.
func (m *Machine) takeEarlyRows(l *link, rec *record) (found bool) {
	l.earlyRows = slices.DeleteFunc(l.earlyRows, func(o earlyRow) bool {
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
	lg := &m.linkRecordOf(rec, l).gens[row.Slot]
	standing := m.standing(l.peer, rec.flow)
	useful := false
	switch {
	case standing == Quarantined || m.need(g) == packet.WantNone:
	case standing == Probation && !vouched:
		g.Sample(lg.input, row.Vector)
	case g.State() == recovery.Isolating && vouched:
		if useful = g.AddIsolated(m.now, lg.input, row); useful {
			m.noteUseful(g)
			m.attemptIsolated(lg)
		}
	default:
		useful = m.mixIn(lg, row, vouched)
	}
	if !useful {
		// The sender takes a row that arrived for useful, unless it hears.
		l.peer.RowsUseless++
		lg.input.CountUseless()
		m.report(g, l)
		return
	}
	l.peer.RowsUseful++
	rec.suppliedBy(l.peer)
}

// mixIn adds a row to those that the node mixes from, and reports whether it was useful.
func (m *Machine) mixIn(lg *linkGeneration, row packet.Row, vouched bool) bool {
	g, l := lg.gen, lg.linkRec.link
	if g.State() == recovery.Isolating {
		m.report(g, l) // the sender counts this row among the isolated ones
	}
	change := g.Add(m.now, lg.input, row, vouched)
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

// reportOf returns this node's state of lg's generation.
func (m *Machine) reportOf(lg *linkGeneration) packet.Report {
	g := lg.gen
	r := packet.Report{Slot: g.slot, Want: m.level(g), Rank: uint8(g.Rank()), Common: lg.input.Common(), Useless: lg.input.Useless()}
	switch standing := m.standing(lg.linkRec.link.peer, g.rec.flow); {
	case standing == Quarantined || g.Vouches():
		r.Want = packet.WantNone
	case !g.wanted():
		r.Want, g.declined = packet.WantNone, true
	case g.State() == recovery.Isolating:
		r.Want, r.Vouched, r.Rank = packet.WantEnough, true, uint8(lg.input.IsolatedRank())
	case standing == Probation:
		r.Vouched = !trust.Trial(g.index) || lg.input.Sampled()
	}
	return r
}

// report makes g's state due on l.
func (m *Machine) report(g *generation, l *link) {
	if l.NoRowsIn || g.rec.dropped {
		return
	}
	lr := g.rec.links.get(l.id)
	if lr == nil {
		if g.rec.flow.source != nil || !g.rec.flow.asks(l) {
			return
		}
		lr = m.linkRecordOf(g.rec, l)
	}
	if lr.dirty == 0 {
		m.queueFeedback(l, pendingFrame{kind: packet.FrameReports, linkRec: lr}, reportDelay)
	}
	lr.dirty |= 1 << g.slot
}

func (m *Machine) reportAll(rec *record, l *link) {
	for i := range rec.gens {
		m.report(&rec.gens[i], l)
	}
}

// asks tells whether l has been sent a demand of f, and so may send its rows.
func (f *flow) asks(l *link) bool {
	sent := func(d *demand) bool { return d.links.get(l.id).sentEnd > 0 }
	return f.sink != nil && sent(f.sink.demand) || slices.ContainsFunc(f.demands, sent)
}

// receiveQuery reports on a record again, and invites one more row of each generation.
func (m *Machine) receiveQuery(l *link, rec *record) {
	lr := m.linkRecordOf(rec, l)
	for i := range lr.gens {
		lr.gens[i].input.InviteOneMore()
	}
	m.reportAll(rec, l)
}

package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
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
	if g.ripe() {
		m.verifyRipe(rec) // which tells whether this row is of any use
	}
	standing := m.standing(l.peer, rec.flow)
	useful, first := false, g.Rank() == 0
	m.reviewGrants(rec.flow)
	switch {
	case standing == Quarantined || g.Vouches() || !g.wanted():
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
	if lg.grant.take(useful); !useful {
		// The sender takes a row that arrived for useful, unless it hears.
		l.peer.RowsUseless++
		lg.input.CountUseless()
		m.report(g, l, reportDelay)
		return
	}
	if first {
		rec.flow.plan.shares.Begun()
	}
	g.touched, rec.flow.plan.lastRow = m.now, m.now
	lg.linkRec.on.feed.Delivered(m.now, 1/float64(rec.code.Enough))
	l.peer.RowsUseful++
	rec.suppliedBy(l.peer)
}

// mixIn adds a row to those that the node mixes from, and reports whether it was useful.
func (m *Machine) mixIn(lg *linkGeneration, row packet.Row, vouched bool) bool {
	g, l := lg.gen, lg.linkRec.link
	if g.State() == recovery.Isolating {
		m.report(g, l, reportDelay) // the sender counts this row among the isolated ones
	}
	if m.run != lg {
		m.endRun()
	}
	if g.Add(m.now, lg.input, row, vouched) == recovery.Unchanged {
		return false
	}
	m.noteUseful(g)
	if m.run = lg; g.Rank() >= g.rec.code.Enough {
		m.endRun()
		m.attemptSoon(g)
	}
	return true
}

// endRun tells the schedulers and the neighbours of the rows that a generation has just got, all at once.
func (m *Machine) endRun() {
	if lg := m.run; lg != nil {
		m.run = nil
		m.propagate(lg.gen, recovery.Changed, lg.linkRec.link)
	}
}

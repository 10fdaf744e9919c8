package protocol

import "slices"

// finding is what a verified generation shows of one neighbour.
type finding struct {
	peer      *neighbour
	falseRows int
	// deserves is the standing that the false rows call for.
	deserves Standing
}

// examine tests every row that came for g against the true codeword.
//
// A false vouched row proves a liar. A false unvouched one proves nothing, as
// honest relays pass pollution on, and leads to probation only if it did harm:
// Algorithm 2 was not enough, or a neighbour needed vouched rows.
func (m *Machine) examine(g *generation, truth *holding, how outcome) []finding {
	var found []finding
	test := func(row []byte, from provenance, certain, harmful bool) {
		at := slices.IndexFunc(found, func(f finding) bool { return f.peer == from.peer })
		if at < 0 {
			at, found = len(found), append(found, finding{peer: from.peer})
		}
		if certain || truth.Contains(row) {
			return
		}
		f := &found[at]
		f.falseRows++
		if from.vouched {
			f.deserves = Quarantined
		} else if harmful {
			f.deserves = max(f.deserves, Probation)
		}
	}
	for i := range g.rows.rank() {
		test(g.rows.Row(i), g.rows.from[i], how == clean, how > corrected || g.asker != nil)
	}
	for _, s := range g.rec.shares {
		if s == nil {
			continue
		}
		e := &s.edges[g.slot]
		for i := range e.apart.rank() {
			test(e.apart.Row(i), e.apart.from[i], false, true)
		}
		if e.sample != nil {
			test(e.sample, provenance{peer: s.link.peer}, false, true)
			e.sample = nil
		}
	}
	return found
}

// judge acts on what g showed.
func (m *Machine) judge(g *generation, found []finding) {
	for _, f := range found {
		f.peer.RowsFalse += uint64(f.falseRows)
		switch {
		case m.cfg.Defence != DefenceFull:
		case f.deserves != Trusted:
			m.sentence(f.peer, g, f.deserves, f.falseRows)
		case f.falseRows == 0:
			m.credit(f.peer, g.rec.flow)
		}
	}
}

// purge takes a neighbour's rows out of every open generation of f: all of
// them, or the unvouched ones.
func (m *Machine) purge(f *flow, peer *neighbour, all bool) {
	tainted := func(p provenance) bool { return p.peer == peer && (all || !p.vouched) }
	for g := range f.generations(everything) {
		if g.trusted() || g.rows == nil || !slices.ContainsFunc(g.rows.from, tainted) {
			continue
		}
		old := g.rows
		m.clearRows(g)
		g.rows = m.newHolding(g.rec.code)
		for i, from := range old.from {
			if tainted(from) {
				continue
			}
			g.rows.add(old.Row(i), from)
			if l := from.peer.link; l != nil {
				in := &m.shareOf(g.rec, l).edges[g.slot].intake
				in.echo++
				in.common++
			}
		}
		m.recycle(old)
		m.charge(g)
		m.rowsChanged(g, nil)
	}
	if f.sink != nil {
		f.sink.changes++
	}
}

// clearRows resets what followed from g's rows, ahead of replacing them.
func (m *Machine) clearRows(g *generation) {
	m.unstick(g)
	g.tried, g.greedy = 0, false
	for _, s := range g.rec.shares {
		if s != nil {
			e := &s.edges[g.slot]
			e.echo, e.common, e.verbatim = 0, 0, 0
		}
	}
}

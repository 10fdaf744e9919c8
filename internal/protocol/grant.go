package protocol

import (
	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// grant is what a neighbour owes this node of one generation.
type grant struct {
	// rows may still come. Unless limited, the link's standing grant holds instead.
	// since is when the node began to count on them, if counted.
	rows             int
	since            Time
	limited, counted bool
	// begun tells that a row has come over the link.
	begun bool
}

// count starts the grant's clock, unless it runs.
func (gr *grant) count(now Time) {
	if !gr.counted {
		gr.counted, gr.since = true, now
	}
}

// take notes a row. Only a useful one that fills the grant stops its clock.
func (gr *grant) take(useful bool) {
	gr.counted = gr.counted && (!useful || gr.rows != 1)
	gr.rows, gr.begun = max(gr.rows-1, 0), true
}

// grant decides who sends the rows that f lacks. Only the receiver knows what is on its way
// from everybody, so it grants no more in all than it needs, and to each link only as much
// as that delivers in a round trip or so.
func (m *Machine) grant(f *flow) {
	p, steps := &f.plan, 0
	for _, fl := range p.feeds {
		fl.owed, fl.credit = 0, 0
	}
	for span, part := range lanes.Pieces(p.lanes) {
		// A standing grant is served lane by lane. Credit that one lane leaves passes to the next.
		for _, fl := range p.feeds {
			if fl.next.Standing {
				fl.credit = max(fl.credit, fl.owed)
			}
			fl.credit += part * fl.feed.Credit(m.now, fl.link.sender.BaseRTT(), m.flowPart())
		}
		for g := range f.generations(span) {
			for _, fl := range p.feeds {
				if lg := g.on(fl.link); lg != nil && !fl.next.Standing && lg.grant.rows > 0 && g.open() {
					fl.owed += float64(lg.grant.rows)
				}
			}
		}
		failing := 0
		for g := range f.generations(span) {
			steps += len(p.feeds) + 1
			if g.Failing() && g.wanted() {
				m.escalate(g, failing)
				failing++
			} else if g.open() {
				m.review(g)
			}
		}
	}
	steps += m.fill(p)
	f.granting.done(m.now, grantTime, steps)
}

// flowPart returns the part of a feed's turns that one flow can count on. Only this node's own
// subscriptions divide it, since a neighbour could make up any number of flows.
func (m *Machine) flowPart() float64 { return 1 / float64(max(m.sinksBehind, 1)) }

// reviewGrants follows up on a row or a state. A lone feed with a standing grant leaves nothing to decide.
func (m *Machine) reviewGrants(f *flow) {
	if feeds := f.plan.feeds; len(feeds) != 1 || !feeds[0].next.Standing {
		m.regrant(f)
	}
}

// open tells that rows of g are still to be granted.
func (g *generation) open() bool {
	delivered := g.settled && g.Rank() == 0 && !g.wanted()
	return !g.Vouches() && !g.Failing() && g.Rank() < g.rec.code.Enough && !delivered
}

// review brings the grants of one generation up to date, and notes what they leave open.
func (m *Machine) review(g *generation) {
	p, want := &g.rec.flow.plan, m.ask(g, nil)
	if want == packet.WantAll {
		return // every neighbour sends what it can
	}
	room := g.rankFor(want) - g.Rank()
	if g.lapsed {
		m.grantAll(g, max(room, 0))
		return
	}
	patience := m.patience(g)
	others := 0
	for _, fl := range p.feeds {
		lg := g.on(fl.link)
		if lg == nil || fl.next.Standing {
			continue
		}
		keep := max(min(lg.grant.rows, m.innovative(lg), room-others), 0)
		if keep > 0 && m.overdue(lg, patience) {
			keep = 0
		}
		fl.owed -= float64(lg.grant.rows - keep)
		m.setGrant(lg, keep, keep > 0)
		others += keep
	}
	expected := 0
	for _, fl := range p.feeds {
		if lg := g.on(fl.link); lg != nil && fl.next.Standing {
			expected += m.expect(lg, room-others-expected, patience)
		}
	}
	m.noteVacancy(vacancy{gen: g, room: room, granted: others, expected: expected})
}

// grantAll lets every feed send the rows that g lacks. Liars thus delay a generation once,
// however many they are.
func (m *Machine) grantAll(g *generation, rows int) {
	for _, fl := range g.rec.flow.plan.feeds {
		if lg := g.on(fl.link); lg != nil && (fl.next.Standing || m.innovative(lg) > 0) {
			m.setGrant(lg, rows, true)
		}
	}
}

// expect returns how many of the rows that are left a link with a standing grant is
// expected to bring. What lies beyond its credit is free for others to take.
func (m *Machine) expect(lg *linkGeneration, left int, patience Time) int {
	fl, gr := lg.linkRec.on, &lg.grant
	rows := min(left, m.innovative(lg))
	if gr.begun && (fl.theirs.Sink || fl.theirs.Distance == 0) {
		rows = left
	}
	// A source sends first what nobody has, so what another neighbour offers is not on its way.
	if rows <= 0 || fl.owed >= fl.credit && !gr.begun || fl.theirs.Distance == 0 && !gr.begun {
		gr.counted = false
		return 0
	}
	gr.count(m.now)
	if m.overdue(lg, patience) {
		return 0
	}
	fl.owed += float64(rows)
	return rows
}

// patience returns how long a grant of g may stay unfilled, given the links that could take it over.
func (m *Machine) patience(g *generation) Time {
	patience := never
	if len(g.rec.flow.plan.feeds) < 2 {
		return patience
	}
	for _, fl := range g.rec.flow.plan.feeds {
		if lg := g.on(fl.link); lg != nil && m.innovative(lg) > 0 {
			if fl.owed < fl.credit && lg.grant.rows == 0 || fl.next.Standing && !lg.grant.counted {
				patience = min(patience, supply.Patience(fl.link.sender.RTT(), m.flowPart()))
			}
		}
	}
	return patience
}

// overdue lets a grant lapse if it has run out of patience.
func (m *Machine) overdue(lg *linkGeneration, patience Time) bool {
	fl, waited := lg.linkRec.on, m.now-lg.grant.since
	if waited <= patience || fl.feed.Excused(m.now, waited, patience, fl.flow.plan.shares.Best()) {
		return false
	}
	lg.gen.lapsed = true
	fl.feed.Lapsed()
	return true
}

// innovative returns how many dimensions the neighbour may have that this node lacks and would mix.
func (m *Machine) innovative(lg *linkGeneration) int {
	theirs := &lg.state
	if standing := m.standing(lg.linkRec.link.peer, lg.gen.rec.flow); standing == Quarantined || standing == Probation && !theirs.Vouches {
		return 0
	}
	return max(min(int(theirs.Offer)-int(lg.input.Common()), int(theirs.Rank)), int(theirs.Rank)-lg.gen.Rank())
}

func (m *Machine) setGrant(lg *linkGeneration, rows int, limited bool) {
	if gr := &lg.grant; gr.rows != rows || gr.limited != limited && lg.linkRec.on.next.Standing {
		m.report(lg.gen, lg.linkRec.link, 0)
	}
	lg.grant.rows, lg.grant.limited = rows, limited
}

package protocol

import (
	"cmp"
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// If all sinks fetched the oldest generation first, none would have anything for the one that it
// fetches from, and half of the links would idle. So a generation that some feed lacks is put back by
// lot, by up to shuffleLanes of a lane, and every generation by commonLanes for each feed that has it.
const (
	shuffleLanes = 0.75
	commonLanes  = 0.1
)

// vacancy is a generation with rows that no link has been asked for.
type vacancy struct {
	gen *generation
	// Of the room rows that it lacks, granted are owed, and the expected come under standing grants.
	room, granted, expected int
	order                   float64
	tried                   bool
}

func (v *vacancy) left() int { return v.room - v.granted - v.expected }

// noteVacancy keeps v for fill, if some feed could fill it.
func (m *Machine) noteVacancy(v vacancy) {
	g, p := v.gen, &v.gen.rec.flow.plan
	holders, lacking := 0.0, false
	for _, fl := range p.feeds {
		if lg := g.on(fl.link); !fl.next.Standing && lg != nil && m.innovative(lg) > 0 {
			holders++
		} else if !fl.next.Standing {
			lacking = true
		}
	}
	if v.left() <= 0 || holders == 0 {
		m.limitStanding(v)
		return
	}
	lane, back := p.lanes[0], commonLanes*holders
	if lacking {
		back += shuffleLanes * float64(m.lot(uint64(g.index))) / math.MaxUint64
	}
	v.order = float64(g.index-lane.First) + float64(lane.End-lane.First)*back
	m.vacancies = append(m.vacancies, v)
}

// fill spends the feeds' credit on the vacancies, and returns the steps that it took. Lanes take turns by weight.
func (m *Machine) fill(p *plan) (steps int) {
	all := m.vacancies
	slices.SortStableFunc(all, func(a, b vacancy) int { return cmp.Compare(a.order, b.order) })
	var next [packet.MaxLanes]int
	for slices.ContainsFunc(p.feeds, (*flowLink).hasCredit) {
		draw := fair.Draw[int]{Rand: m.rng}
		for i, l := range p.lanes {
			if next[i] < len(all) {
				draw.Offer(i, l.Weight)
			}
		}
		i, ok := draw.Winner()
		if !ok {
			break
		}
		for granted := false; !granted && next[i] < len(all); next[i]++ {
			if v := &all[next[i]]; p.lanes[i].Has(v.gen.index) && !v.tried {
				steps += len(p.feeds)
				granted = m.allocate(v)
			}
		}
	}
	for _, v := range all {
		m.limitStanding(v)
	}
	clear(all)
	m.vacancies = all[:0]
	return steps
}

// hasCredit tells that the link can take another counted grant.
func (fl *flowLink) hasCredit() bool { return !fl.next.Standing && fl.owed < fl.credit }

// allocate grants what it can of v, and tells whether that was anything.
func (m *Machine) allocate(v *vacancy) bool {
	before := v.granted
	for v.tried = true; v.left() > 0; {
		lg, rows := m.bestFeed(v.gen, v.granted+v.expected)
		if lg == nil {
			break
		}
		rows = min(rows, v.left())
		lg.grant.count(m.now)
		m.setGrant(lg, lg.grant.rows+rows, true)
		lg.linkRec.on.owed += float64(rows)
		v.granted += rows
	}
	return v.granted > before
}

// bestFeed returns the link to grant more rows of g to, and how many it can take. coming are on their way.
func (m *Machine) bestFeed(g *generation, coming int) (best *linkGeneration, rows int) {
	p := &g.rec.flow.plan
	least := math.Inf(1)
	for _, fl := range p.feeds {
		lg := g.on(fl.link)
		if lg == nil {
			continue
		}
		n := m.innovative(lg) - lg.grant.rows
		// A sink will soon have all the rows, so among many only those that are surely new are asked for.
		if len(p.feeds) > 2 && m.now-g.touched < supply.Patience(fl.link.sender.RTT(), 1) {
			n = min(n, int(lg.state.Rank)-g.Rank()-coming)
		}
		if n = min(n, int(math.Ceil(fl.credit-fl.owed))); n <= 0 || fl.next.Standing {
			continue
		}
		if cost := fl.owed / fl.credit; cost < least {
			best, rows, least = lg, n, cost
		}
	}
	return best, rows
}

// limitStanding leaves the links with standing grants what no other has been asked for.
func (m *Machine) limitStanding(v vacancy) {
	for _, fl := range v.gen.rec.flow.plan.feeds {
		if lg := v.gen.on(fl.link); lg != nil && fl.next.Standing && (v.granted > 0 || lg.grant.limited) {
			m.setGrant(lg, max(v.room-v.granted, 0), true)
		}
	}
}

package protocol

import (
	"math"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// linkRecord is one record on one link.
type linkRecord struct {
	rec  *record
	link *link
	gens []linkGeneration
	// wanted counts the generations that some sink beyond the link asks for.
	wanted int
	// known tells that the neighbour has the record. Until then it is offered,
	// and rows go ahead only if sendAhead.
	known, offered, sendAhead bool
	// dirty has a bit for each generation whose report is due.
	dirty   uint16
	queried bool
}

// linkGeneration is one generation on one link.
type linkGeneration struct {
	gen      *generation
	linkRec  *linkRecord
	demanded wantCount
	// inFlight counts the rows sent that are neither acknowledged nor lost.
	inFlight int
	remote
	input *recovery.Input
	// position is 0 outside the scheduler's queue, and else 1 more than the index there.
	position int
	key      packet.Index
}

// remote is what this node knows of the neighbour's need. The report was true
// when made; since counts the rows that have arrived after it.
type remote struct {
	report   packet.Report
	reported bool
	// finished tells that the scheduler has learnt from this generation.
	finished bool
	number   uint32 // of the datagram that brought report
	since    int
	// arrived counts all of this node's rows that did.
	arrived int
	// unmixed counts the unmixed rows taken up, and unsent lists those of them
	// that are still to go, or were lost.
	unmixed int
	unsent  []int16
}

func (m *Machine) linkRecordOf(rec *record, l *link) *linkRecord {
	at := rec.links.at(l.id)
	if *at == nil {
		lr := &linkRecord{rec: rec, link: l, gens: make([]linkGeneration, len(rec.gens))}
		inputs := rec.recovery.Connect(int(l.id), l.Peer)
		for i := range lr.gens {
			lr.gens[i] = linkGeneration{gen: &rec.gens[i], linkRec: lr, input: &inputs[i]}
		}
		*at = lr
		rec.charge.Add(rec.linkSize())
	}
	return *at
}

// disconnect forgets rec's state on a link that has ended.
func (rec *record) disconnect(id LinkID) {
	if rec.links.get(id) != nil {
		rec.links.drop(id)
		rec.recovery.Disconnect(int(id))
		rec.charge.Add(-rec.linkSize())
	}
}

// idle tells that no row of lr is on its way or waiting.
func (lr *linkRecord) idle() bool {
	for i := range lr.gens {
		if lg := &lr.gens[i]; lg.inFlight > 0 || lg.position > 0 {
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
	lr := m.linkRecordOf(g.rec, l)
	lg := &lr.gens[g.slot]
	before := lg.demanded.want()
	lg.demanded.move(from, to)
	switch after := lg.demanded.want(); {
	case after == before:
		return
	case before == packet.WantNone:
		lr.wanted++
		lr.sendAhead = lr.sendAhead || !lr.offered && (g.rec.tail || g.rec.Span.Has(g.rec.flow.lowestDemand(l)))
		m.offerRecord(lr)
	case after == packet.WantNone:
		// The neighbour may forget the generation now, so start afresh if a
		// slower sink comes to it.
		m.learn(lg, int(lg.report.Useless))
		lg.remote = remote{}
		if lr.wanted--; lr.wanted == 0 {
			lr.known, lr.sendAhead = false, false
		}
	}
	m.reschedule(lg)
}

// lowestDemand returns the first index that a sink beyond l has room for.
func (f *flow) lowestDemand(l *link) packet.Index {
	low := packet.MaxIndex
	for _, d := range f.demands {
		if d.Window.First < min(d.Window.End, d.links.get(l.id).windowEnd) {
			low = min(low, d.Window.First)
		}
	}
	return low
}

// offer is Row.Offer before it is cut to a byte.
func (lg *linkGeneration) offer() int {
	offer := lg.gen.Offer()
	if !lg.report.Vouched {
		offer -= lg.input.Supplied()
	}
	return offer
}

// rowsDue returns innovative, the dimensions that the node may hold and the
// neighbour not, and need, those that the neighbour asks for. Both count the
// rows in flight as arrived.
func (m *Machine) rowsDue(lg *linkGeneration) (innovative, need int) {
	g := lg.gen
	theirs := int(lg.report.Rank)
	if !lg.report.Vouched {
		theirs = max(theirs, lg.input.Supplied())
	}
	target := lg.target(lg.report.Want)
	extra := lg.since + lg.inFlight
	if g.rec.tail {
		extra = lg.since + likelyArrivals(lg.inFlight, lg.linkRec.link.sender.LossBound())
	}
	ours := g.Rank()
	if m.routes(g) {
		return ours - lg.unmixed + len(lg.unsent), target - theirs - extra
	}
	innovative = max(min(min(lg.offer(), math.MaxUint8)-int(lg.report.Common), ours), ours-theirs)
	return innovative - extra, target - theirs - extra
}

// target is the rank that the neighbour is to reach if it reports want.
func (lg *linkGeneration) target(want packet.Want) int {
	c := lg.gen.rec.code
	if max(lg.demanded.want(), want) == packet.WantAll {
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
func (lg *linkGeneration) open() bool {
	lr, g := lg.linkRec, lg.gen
	return lg.demanded.want() != packet.WantNone && (lr.known || lr.sendAhead) && !lr.rec.dropped && g.Rank() > 0 &&
		(!lg.reported || lg.report.Want != packet.WantNone) && (!lg.report.Vouched || g.Vouches())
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
	lr := m.linkRecordOf(rec, l)
	for rest := body[len(packet.Tag{}):]; len(rest) > 0; {
		r, after, err := packet.ParseReport(rest)
		if rest = after; err != nil || int(r.Slot) >= len(lr.gens) {
			l.peer.Rejected++
			return
		}
		lg := &lr.gens[r.Slot]
		if lg.demanded.want() == packet.WantNone || lg.reported && int32(number-lg.number) < 0 {
			continue
		}
		if r.Want == packet.WantNone || int(r.Rank) >= lg.target(r.Want) {
			m.learn(lg, int(r.Useless)+lg.inFlight)
		}
		lg.report, lg.reported, lg.number, lg.since = r, true, number, 0
		if r.Vouched && r.Want != packet.WantNone && m.cfg.Defence == DefenceFull {
			lg.gen.asker = l
			m.attempt(lg.gen)
		}
		m.reschedule(lg)
	}
	m.acknowledged(lr)
}

// acknowledged notes that the neighbour holds the record of lr.
func (m *Machine) acknowledged(lr *linkRecord) {
	if lr.known || lr.wanted == 0 {
		return
	}
	lr.known = true
	for i := range lr.gens {
		m.reschedule(&lr.gens[i])
	}
}

// receiveMissing starts a record afresh for a neighbour that lacks it.
func (m *Machine) receiveMissing(l *link, rec *record) {
	lr := rec.links.get(l.id)
	if lr == nil || lr.wanted == 0 {
		return
	}
	lr.known, lr.sendAhead = false, false
	for i := range lr.gens {
		lr.gens[i].remote = remote{}
		m.reschedule(&lr.gens[i])
	}
	m.offerRecord(lr)
}

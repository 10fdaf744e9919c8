package protocol

import (
	"math"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

const (
	// Below rareLoss, waiting for each record's ack costs more than the rows that a lost record wastes.
	rareLoss = 0.005
	// Above heavyLoss, repairs take so many round trips that a lane may not cover them.
	heavyLoss = 0.5
	// A generation whose rows were lost stays in a lane for repairTrips round trips.
	repairTrips = 3
)

// linkRecord is one record on one link.
type linkRecord struct {
	rec  *record
	link *link
	on   *flowLink
	gens []linkGeneration
	// laned counts the generations that lie in the neighbour's lanes.
	laned int
	// known tells that the neighbour has the record. Until then it is offered,
	// and rows go ahead only if sendAhead.
	known, offered, sendAhead bool
	// reopened tells that it has been in the lanes before.
	reopened bool
	// dirty has a bit for each generation whose report is due.
	dirty   uint16
	queried bool
}

// linkGeneration is one generation on one link.
type linkGeneration struct {
	gen     *generation
	linkRec *linkRecord
	laned   bool
	// told is what the neighbour was last asked.
	told  asking
	grant grant
	// inFlight counts the rows sent that are neither acknowledged nor lost.
	inFlight int
	remote
	input *recovery.Input
	// position is 0 outside the scheduler's queue, and else 1 more than the index there.
	position int
}

// remote is what this node knows of the neighbour's generation. The state was true
// when made; since counts the rows that have arrived after it.
type remote struct {
	state    packet.State
	reported bool
	// finished tells that the scheduler has learnt from this generation.
	finished bool
	number   uint32 // of the datagram that brought state
	since    int
	// begun tells that a row has been sent, after the source had sent so many copies to others.
	begun  bool
	copies uint8
	// ticket is the place of its first grant among the link's, from 1.
	ticket packet.Index
	// yieldsUntil is headStart after the link first had a row to send, and 0 before.
	yieldsUntil Time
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
		lr := &linkRecord{rec: rec, link: l, on: rec.flow.on(l), gens: make([]linkGeneration, len(rec.gens))}
		inputs := rec.recovery.Connect(int(l.id), l.Peer)
		for i := range lr.gens {
			lr.gens[i] = linkGeneration{gen: &rec.gens[i], linkRec: lr, input: &inputs[i], told: unreported}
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

// lane notes whether g lies in the neighbour's lanes.
func (lr *linkRecord) lane(g *generation, covered bool) {
	lg := &lr.gens[g.slot]
	if lg.laned == covered {
		return
	}
	if lg.laned = covered; covered {
		lr.laned++
	} else {
		lr.laned--
	}
}

// open offers a record that has come into the neighbour's lanes. Rows go ahead of its
// ack where the neighbour is waiting for them.
func (m *Machine) open(lr *linkRecord) {
	first := lr.on.theirs.Lanes[0].Span.First
	lr.sendAhead = !lr.reopened && (lr.rec.tail || lr.rec.Span.Has(first) || lr.link.sender.LossBound() < rareLoss)
	lr.reopened = true
	m.offerRecord(lr)
	m.announceAll(lr)
	for i := range lr.gens {
		m.reschedule(&lr.gens[i])
	}
}

// cover follows up on g's coming into the lanes of l, or leaving them.
func (m *Machine) cover(g *generation, l *link, covered bool) {
	lr := m.linkRecordOf(g.rec, l)
	lg := &lr.gens[g.slot]
	lr.lane(g, covered)
	switch {
	case covered && lr.laned == 1:
		if !lr.known {
			lr.restart() // it may have forgotten what it said meanwhile, and answers the record afresh
		}
		m.open(lr)
	case covered:
		m.announce(lg, reportDelay)
	default:
		m.learn(lg, int(lg.state.Useless))
		if lr.laned == 0 {
			lr.restart() // the neighbour may forget the record now
		}
	}
	m.reschedule(lg)
	m.wantChanged(g)
}

// restart forgets what the neighbour has asked of the record. What it holds is kept.
func (lr *linkRecord) restart() {
	lr.known, lr.sendAhead = false, false
	for i := range lr.gens {
		s := lr.gens[i].state
		lr.gens[i].remote = remote{state: packet.State{Report: packet.Report{Rank: s.Rank}, Offer: s.Offer, Vouches: s.Vouches}}
	}
}

// want returns what the neighbour asks of the generation.
func (lg *linkGeneration) want() packet.Want {
	switch {
	case !lg.laned || lg.reported && lg.state.Want == packet.WantNone:
		return packet.WantNone
	case lg.linkRec.on.demands.WantsAll(lg.gen.index):
		return packet.WantAll
	}
	return max(lg.state.Want, packet.WantEnough)
}

// offer is Row.Offer before it is cut to a byte.
func (lg *linkGeneration) offer() int {
	offer := lg.gen.Offer()
	if !lg.state.Vouched {
		offer -= lg.input.Supplied()
	}
	return offer
}

// rowsDue returns innovative, the dimensions that the node may hold and the
// neighbour not, and need, those that the neighbour has granted. Both count the
// rows in flight as arrived.
func (m *Machine) rowsDue(lg *linkGeneration) (innovative, need int) {
	g, theirs := lg.gen, 0
	if lg.reported {
		theirs = int(lg.state.Rank)
	}
	// The neighbour may have purged the rows that it once supplied.
	if !lg.state.Vouched && (!lg.reported || !g.Vouches()) {
		theirs = max(theirs, lg.input.Supplied())
	}
	need = g.rankFor(max(lg.want(), packet.WantEnough)) - theirs
	if lg.reported && lg.state.Grant != packet.Ungranted {
		need = min(need, int(lg.state.Grant))
	} else if !lg.linkRec.on.theirs.Standing {
		need = 0
	}
	extra := lg.since + lg.inFlight
	if need > lg.since && lg.sendsExtra() {
		extra = lg.since + likelyArrivals(lg.inFlight, lg.linkRec.link.sender.LossBound())
	}
	ours := g.Rank()
	if m.routes(g) {
		return ours - lg.unmixed + len(lg.unsent), need - extra
	}
	innovative = max(min(min(lg.offer(), math.MaxUint8)-int(lg.state.Common), ours), ours-theirs)
	return innovative - extra, need - extra
}

// sendsExtra tells that extra rows cost less than waiting for losses to show, because too little
// follows to keep the link busy meanwhile: at a message's end, or in a lane under heavy loss.
func (lg *linkGeneration) sendsExtra() bool {
	rec, l := lg.gen.rec, lg.linkRec.link
	following := minWindow / 2 // what the shortest lane has ahead of a generation, on average
	if rec.tail {
		following = len(rec.gens) - 1 - int(lg.gen.slot)
	} else if l.sender.RandomLoss() <= heavyLoss {
		return false
	}
	return l.timeFor(following*rec.code.Full) < repairTrips*max(l.sender.RTT(), busyTick)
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
	return lg.want() != packet.WantNone && (lr.known || lr.sendAhead) && !lr.rec.dropped && g.Rank() > 0 && (!lg.state.Vouched || g.Vouches())
}

// acknowledged notes that the neighbour holds the record of lr.
func (m *Machine) acknowledged(lr *linkRecord) {
	if lr.known || lr.laned == 0 {
		return
	}
	lr.known = true
	m.announceAll(lr)
	for i := range lr.gens {
		m.reschedule(&lr.gens[i])
	}
}

// receiveMissing starts a record afresh for a neighbour that lacks it.
func (m *Machine) receiveMissing(l *link, rec *record) {
	lr := rec.links.get(l.id)
	if lr == nil || lr.laned == 0 {
		return
	}
	lr.known, lr.sendAhead = false, false
	for i := range lr.gens {
		lr.gens[i].remote = remote{}
		m.reschedule(&lr.gens[i])
		m.wantChanged(&rec.gens[i])
	}
	m.offerRecord(lr)
}

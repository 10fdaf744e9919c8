package protocol

import (
	"math"

	"github.com/rlncd/rlncd/internal/protocol/lanes"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// unlimited is a grant of more rows than any generation takes.
const unlimited = packet.Ungranted - 1

// asking is the part of a state that a neighbour must hear of as soon as it changes.
type asking struct {
	want    packet.Want
	vouched bool
}

// unreported is what a neighbour takes for granted of a generation in this node's lanes.
var unreported = asking{want: packet.WantEnough}

// asked tells whether the neighbour has been given a lane with generation i.
func (fl *flowLink) asked(i packet.Index) bool {
	return lanes.Cover(fl.ours.Lanes, packet.Span{First: i, End: i + 1})
}

// askingOf returns what this node asks of one neighbour for g.
func (m *Machine) askingOf(g *generation, l *link) asking {
	want := m.ask(g, l)
	switch standing := m.standing(l.peer, g.rec.flow); {
	case standing == Quarantined || g.Vouches() || want == packet.WantNone:
		return asking{}
	case g.State() == recovery.Isolating:
		return asking{want: packet.WantEnough, vouched: true}
	case g.Rank() >= g.rankFor(want):
		return asking{}
	case standing == Probation:
		lg := g.on(l)
		return asking{want, !trust.Trial(g.index) || lg != nil && (lg.input.Sampled() || lg.state.Vouches)}
	}
	return asking{want: want}
}

// refresh tells the neighbours that have g in this node's lanes if what it asks has changed.
func (m *Machine) refresh(g *generation) {
	for _, fl := range g.rec.flow.links {
		if fl == nil || !fl.asked(g.index) {
			continue
		}
		told := unreported
		if lg := g.on(fl.link); lg != nil {
			told = lg.told
		}
		if now := m.askingOf(g, fl.link); now != told {
			delay := reportDelay
			if now.want == packet.WantNone && fl.theirs.Sink && !fl.ours.Standing {
				delay = lazy // it sends nothing unasked, and fetches the generation anyway
			}
			m.report(g, fl.link, delay)
			if fl.link.dialect == dialectDemands {
				m.setDue(fl, fl.sentAt+soon)
			}
		}
	}
}

// announce tells a neighbour that wants a generation what this node has of it.
func (m *Machine) announce(lg *linkGeneration, delay Time) {
	if l := lg.linkRec.link; l.dialect == dialectInterests && lg.want() != packet.WantNone && lg.gen.Rank() > 0 {
		if lg.linkRec.on.theirs.Standing {
			delay = reportDelay // the rows do not wait for it
		}
		m.report(lg.gen, l, delay)
	}
}

func (m *Machine) announceAll(lr *linkRecord) {
	for i := range lr.gens {
		m.announce(&lr.gens[i], reportDelay)
	}
}

// report makes g's state due on l.
func (m *Machine) report(g *generation, l *link, delay Time) {
	if g.rec.dropped || l.NoRowsIn && l.dialect == dialectDemands {
		return
	}
	lr := m.linkRecordOf(g.rec, l)
	if lr.dirty == 0 {
		m.queueFeedback(l, pendingFrame{kind: packet.FrameStates, tag: g.rec.tag}, delay)
	}
	lr.dirty |= 1 << g.slot
	l.feedbackDue = min(l.feedbackDue, m.now+delay)
}

func (m *Machine) reportAll(rec *record, l *link, delay Time) {
	for i := range rec.gens {
		m.report(&rec.gens[i], l, delay)
	}
}

// stateOf returns this node's state of lg's generation, and notes that it is being told.
func (m *Machine) stateOf(lg *linkGeneration) packet.State {
	g, l := lg.gen, lg.linkRec.link
	a := m.askingOf(g, l)
	lg.told = a
	s := packet.State{
		Report: packet.Report{Slot: g.slot, Want: a.want, Vouched: a.vouched, Rank: uint8(g.Rank()), Common: lg.input.Common(), Useless: lg.input.Useless()},
		Grant:  packet.Ungranted, Offer: uint8(min(max(lg.offer(), 0), math.MaxUint8)), Vouches: g.Vouches(),
	}
	switch {
	case g.State() == recovery.Isolating:
		s.Rank, s.Grant = uint8(lg.input.IsolatedRank()), unlimited
	case a.want == packet.WantAll:
		s.Grant = unlimited
	case !a.vouched && m.standing(l.peer, g.rec.flow) == Probation:
		s.Grant = trialRows
	case lg.grant.limited:
		s.Grant = uint8(lg.grant.rows)
	}
	return s
}

// receiveStates takes a neighbour's states or reports of one record.
func (m *Machine) receiveStates(l *link, number uint32, f packet.Frame) {
	if len(f.Body) < len(packet.Tag{}) {
		l.peer.Rejected++
		return
	}
	rec := m.records[packet.Tag(f.Body)]
	if rec == nil {
		return
	}
	lr := m.linkRecordOf(rec, l)
	for rest := f.Body[len(packet.Tag{}):]; len(rest) > 0; {
		s := packet.State{Grant: packet.Ungranted}
		var err error
		if f.Type == packet.FrameStates {
			s, rest, err = packet.ParseState(rest)
		} else {
			s.Report, rest, err = packet.ParseReport(rest)
		}
		if err != nil || int(s.Slot) >= len(lr.gens) {
			l.peer.Rejected++
			return
		}
		if lg := &lr.gens[s.Slot]; !lg.reported || int32(number-lg.number) >= 0 {
			m.setState(lg, number, s)
		}
	}
	m.acknowledged(lr)
	m.reviewGrants(rec.flow)
}

func (m *Machine) setState(lg *linkGeneration, number uint32, s packet.State) {
	g := lg.gen
	if lg.laned && (s.Want == packet.WantNone || s.Want == packet.WantEnough && int(s.Rank) >= g.rec.code.Enough) {
		m.learn(lg, int(s.Useless)+lg.inFlight)
	}
	before := asking{lg.want(), lg.state.Vouched}
	vouched := lg.state.Vouches
	lg.state, lg.reported, lg.number, lg.since = s, true, number, 0
	if s.Vouches != vouched && m.standing(lg.linkRec.link.peer, g.rec.flow) == Probation {
		m.refresh(g)
	}
	if before != (asking{lg.want(), s.Vouched}) {
		m.wantChanged(g)
		m.replan(g.rec.flow)
		if before.want == packet.WantNone {
			m.announce(lg, reportDelay)
		}
	}
	if s.Vouched && lg.want() != packet.WantNone && m.cfg.Defence == DefenceFull {
		g.asker = lg.linkRec.link
		if g.Rank() > 0 {
			m.inquire(g)
		}
		m.attempt(g)
	}
	m.reschedule(lg)
}

// receiveQuery reports on a record again, and invites one more row of each generation.
func (m *Machine) receiveQuery(l *link, rec *record) {
	lr := m.linkRecordOf(rec, l)
	for i := range lr.gens {
		lr.gens[i].input.InviteOneMore()
	}
	m.reportAll(rec, l, reportDelay)
}

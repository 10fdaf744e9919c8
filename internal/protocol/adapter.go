package protocol

import (
	"crypto/ed25519"
	"fmt"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/legacy"
	"github.com/rlncd/rlncd/packet"
)

// dialect is what a neighbour understands. Its first numbered datagram tells.
type dialect uint8

const (
	dialectUnknown dialect = iota
	dialectInterests
	dialectDemands // it has not said hello
)

func (m *Machine) setDialect(l *link, d dialect) {
	if l.dialect != dialectUnknown {
		return
	}
	l.dialect = d
	for _, f := range m.flows {
		m.replan(f)
		if f.sink != nil {
			f.sink.receipts.Hasten(m.now)
		}
	}
}

// receiveDemand returns false if the neighbour should try again later. The signature
// matters only for what is passed on: the rest counts as the neighbour's own word.
func (m *Machine) receiveDemand(l *link, frame []byte) bool {
	seat, signed, err := packet.ParseSeat(frame)
	var d packet.Demand
	if err == nil {
		d, err = packet.ParseDemand(signed)
	}
	if err != nil || l.NoRowsOut || l.dialect != dialectDemands {
		l.peer.Rejected++
		return true
	}
	if d.Sink == m.self || legacy.MadeBy(&d, m.self) {
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	fl := m.admit(l, &packet.Interest{Flow: d.Flow, Reach: 1, Weight: legacy.Weight(seat)})
	if fl == nil {
		return true
	}
	before := fl.demands.Len()
	news := fl.demands.Put(m.now, seat, &d, l.demands >= packet.Seats)
	l.demands += fl.demands.Len() - before
	l.peer.account.Checks.SpendSteps(len(m.links) + before)
	if news {
		m.passReceipt(l, packet.Receipt{Hops: packet.Far, Signed: signed}, &d)
	}
	if !fl.interested() {
		m.adoptDemands(fl)
	}
	m.replan(fl.flow)
	return true
}

// adoptDemands makes the neighbour's demands its interest.
func (m *Machine) adoptDemands(fl *flowLink) {
	before := fl.demands.Len()
	in, changed := fl.demands.Interest(m.now, fl.flow.id)
	fl.link.demands += fl.demands.Len() - before
	// Its sinks cannot ask for a probe, and count on every path.
	fl.probeUntil = m.now + 3*heartbeat
	m.setInterest(fl, in)
	if changed {
		m.reconsider(fl)
	}
	m.hold(fl.flow, fl.link, &fl.hold, fl.demands.FirstHand())
}

// behindDemands tells that the way to the source may lead through a node that knows only
// demands. Nothing then shows which way it is, or how far the flow reaches.
func (f *flow) behindDemands() bool {
	n := f.plan.nearest
	return n != nil && n.theirs.Distance%distrust >= legacy.Distance
}

// hold has a source behind demands keep what the sinks beyond from lack, or with nil this
// node's own. It returns when to call it again.
func (m *Machine) hold(f *flow, from *link, h *legacy.Hold, s legacy.Sinks) Time {
	if !f.behindDemands() {
		s = legacy.Sinks{}
	}
	if d, due := h.Next(m.now, m.self, f.id, s); due {
		if from != nil {
			from.peer.account.Checks.Spend(1)
		}
		m.forwardReceipt(f, from, packet.Receipt{Hops: packet.Far, Flood: true, Signed: m.signDemand(&d, m.demandKey(from, holdKey))})
	}
	return h.Due(s)
}

// holdKey is the position of the key for holds, after those for lanes.
const holdKey = packet.MaxLanes

// demandKey returns one of the keys that this node makes up for a link, or with nil for its own sinks.
func (m *Machine) demandKey(l *link, position int) ed25519.PrivateKey {
	key := &m.holdKey
	if l == nil {
		l = &link{}
	} else {
		key = &l.demandKeys[position]
	}
	if *key == nil {
		*key = ed25519.NewKeyFromSeed(m.secret(fmt.Sprint("demands ", position), l))
	}
	return *key
}

func (m *Machine) signDemand(d *packet.Demand, key ed25519.PrivateKey) []byte {
	m.serial++
	d.Sink, d.Serial = KeyOf(key), m.serial
	return d.Sign(key)
}

// decline tells a neighbour that knows only demands to send no rows of a record that lies
// behind every lane. A demand that was passed on for its receipt goes on asking for its old window.
func (m *Machine) decline(l *link, signed []byte) {
	if l.dialect != dialectDemands || l.NoRowsIn {
		return
	}
	tag := packet.TagOf(signed)
	if m.records[tag] != nil {
		return
	}
	rec, err := packet.ParseRecord(signed)
	if err != nil || rec.Gap() {
		return
	}
	if f := m.flowByID[rec.Flow]; f != nil && f.inWindow(packet.Span{End: rec.Span.End}) {
		return
	}
	body := tag[:]
	for slot := range rec.Digests {
		body = packet.Report{Slot: uint8(slot)}.Append(body)
	}
	m.queueFeedback(l, pendingFrame{kind: packet.FrameReports, body: body}, 0)
}

// writeDemand appends the demand that stands for one lane of fl.ours.
func (m *Machine) writeDemand(b []byte, fl *flowLink) []byte {
	d, position, more := fl.asker.Next(m.now, m.self, &fl.ours)
	if more {
		m.setDue(fl, m.now+urgent)
	}
	for g := range fl.flow.generations(d.Window) {
		if a := m.ask(g, fl.link); a == packet.WantNone || g.Vouches() {
			d.SetWant(g.index, packet.WantNone)
		} else {
			d.SetWant(g.index, a)
		}
	}
	signed := m.signDemand(&d, m.demandKey(fl.link, position))
	seat := slices.Index(fl.link.seats, fl.flow)
	if seat < 0 {
		if seat = slices.IndexFunc(fl.link.seats, func(f *flow) bool { return m.flowByID[f.id] != f }); seat < 0 {
			seat, fl.link.seats = len(fl.link.seats), append(fl.link.seats, nil)
		}
		fl.link.seats[seat] = fl.flow
	}
	return appendFrame(b, packet.FrameDemand, append(packet.AppendSeat(m.body[:0], min(seat, packet.Seats-1)), signed...))
}

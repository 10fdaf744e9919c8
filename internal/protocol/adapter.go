package protocol

import (
	"crypto/ed25519"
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
	if l.dialect = d; d == dialectDemands {
		// The newest demand of a key holds, so each link's window needs a key of its own.
		l.demandKey = ed25519.NewKeyFromSeed(m.secret("demands", l))
	}
	for _, f := range m.flows {
		m.replan(f)
		if f.sink != nil {
			f.sink.receipts.Hasten(m.now)
		}
	}
}

// receiveDemand returns false if the neighbour should try again later. The signature
// matters only for the receipt, which the source checks: the rest counts as the
// neighbour's own word.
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
	echo := func(o *link) bool { return o != nil && o.demandKey != nil && KeyOf(o.demandKey) == d.Sink }
	if d.Sink == m.self || slices.ContainsFunc(m.links, echo) {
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
	m.setInterest(fl, in)
	if changed {
		m.reconsider(fl)
	}
}

// writeDemand appends the demand that stands for fl.ours.
func (m *Machine) writeDemand(b []byte, fl *flowLink) []byte {
	d := legacy.Demand(m.now, &fl.ours)
	for g := range fl.flow.generations(d.Window) {
		if a := m.ask(g, fl.link); a == packet.WantNone || g.Vouches() {
			d.SetWant(g.index, packet.WantNone)
		} else {
			d.SetWant(g.index, a)
		}
	}
	m.serial++
	d.Sink, d.Serial = KeyOf(fl.link.demandKey), m.serial
	seat := slices.Index(fl.link.seats, fl.flow)
	if seat < 0 {
		if seat = slices.IndexFunc(fl.link.seats, func(f *flow) bool { return m.flowByID[f.id] != f }); seat < 0 {
			seat, fl.link.seats = len(fl.link.seats), append(fl.link.seats, nil)
		}
		fl.link.seats[seat] = fl.flow
	}
	return appendFrame(b, packet.FrameDemand, append(packet.AppendSeat(m.body[:0], min(seat, packet.Seats-1)), d.Sign(fl.link.demandKey)...))
}

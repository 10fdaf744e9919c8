package protocol

import (
	"bytes"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/packet"
)

// tray holds the receipts and thanks from one neighbour, or from this node, that wait for one link.
type tray struct {
	from   *neighbour
	frames []packet.Frame
}

// post queues a frame on l. If the tray is full it is dropped, and the sink tries again.
func (m *Machine) post(l *link, from *neighbour, f packet.Frame) {
	at := slices.IndexFunc(l.trays, func(t tray) bool { return t.from == from })
	if at < 0 {
		at, l.trays = len(l.trays), append(l.trays, tray{from: from})
	}
	if t := &l.trays[at]; len(t.frames) < maxPosted {
		t.frames, l.newsDue = append(t.frames, f), min(l.newsDue, m.now)
	}
}

// takePosted removes the next frame of the tray whose turn it is.
func (m *Machine) takePosted(l *link) pendingFrame {
	draw := fair.Draw[int]{Rand: m.rng}
	for i := range l.trays {
		draw.Offer(i, 1)
	}
	at, _ := draw.Winner()
	t := &l.trays[at]
	c := pendingFrame{kind: t.frames[0].Type, body: t.frames[0].Body, from: t.from}
	if t.frames = t.frames[1:]; len(t.frames) == 0 {
		l.trays = slices.Delete(l.trays, at, at+1)
	}
	return c
}

// showReceipt sends a receipt of this node's sink if one is due, and returns when the next will be.
func (m *Machine) showReceipt(f *flow) Time {
	span, flood, wake := f.sink.receipts.Next(m.now)
	switch {
	case span.First == span.End:
	case f.source != nil:
		m.host.Confirmed(f.id.Topic, m.self, span)
		f.sink.receipts.Thanked(m.now, span)
	default:
		m.serial++
		d := packet.Demand{Flow: f.id, Sink: m.self, Serial: m.serial, Window: packet.Span{First: span.End, End: span.End}, Receipt: span}
		m.forwardReceipt(f, nil, packet.Receipt{Hops: packet.Far, Flood: flood, Signed: d.Sign(m.cfg.Key)})
	}
	return wake
}

// receiveReceipt returns false if the neighbour should try again later.
func (m *Machine) receiveReceipt(l *link, body []byte) bool {
	r, err := packet.ParseReceipt(body)
	var d packet.Demand
	if err == nil {
		d, err = packet.ParseDemand(r.Signed)
	}
	if err != nil || l.NoRowsOut || d.Receipt.First >= d.Receipt.End {
		l.peer.Rejected++
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	m.passReceipt(l, r, &d)
	return true
}

// passReceipt takes a receipt one hop further. Only the source checks its signature.
func (m *Machine) passReceipt(l *link, r packet.Receipt, d *packet.Demand) {
	tag := packet.TagOf(r.Signed)
	if l.trail.Has(tag) || d.Sink == m.self {
		return
	}
	l.peer.account.Checks.SpendSteps(8 * len(m.links))
	seen := slices.ContainsFunc(m.links, func(o *link) bool { return o != nil && o.flooded.Has(tag) })
	if l.trail.Add(tag); r.Flood && r.Hops > packet.Far/2 {
		// A copy that was sent with few hops, or not flooded, must not stand for the others.
		l.flooded.Add(tag)
	}
	switch {
	case d.Flow.Source == m.self:
		if !m.verify(l, d.Sink, r.Signed) {
			return
		}
		m.host.Confirmed(d.Flow.Topic, d.Sink, d.Receipt)
		if l.dialect == dialectInterests {
			l.peer.account.Checks.Spend(1)
			thanks := packet.Thanks{Flow: d.Flow, Sink: d.Sink, Receipt: d.Receipt}.Sign(m.cfg.Key)
			m.post(l, nil, packet.Frame{Type: packet.FrameThanks, Body: append(tag[:], thanks...)})
		}
	case !seen && r.Hops > 0:
		r.Hops--
		m.forwardReceipt(m.flowByID[d.Flow], l, r)
	}
}

// forwardReceipt sends r to the nearest upstream of f, or else to every neighbour. One that
// knows only demands always gets it, as nothing tells whether it leads to the source.
func (m *Machine) forwardReceipt(f *flow, from *link, r packet.Receipt) {
	var nearest *link
	if f != nil && f.plan.nearest != nil {
		nearest = f.plan.nearest.link
	}
	r.Flood = r.Flood || nearest == nil || nearest == from
	var origin *neighbour
	if from != nil {
		origin = from.peer
	}
	for _, l := range m.links {
		switch {
		case l == nil || l == from || l.NoRowsIn:
		case l.dialect == dialectDemands:
			m.post(l, origin, packet.Frame{Type: packet.FrameDemand, Body: append(packet.AppendSeat(nil, packet.Seats-1), r.Signed...)})
		case l.dialect == dialectInterests && (r.Flood || l == nearest):
			m.post(l, origin, packet.Frame{Type: packet.FrameReceipt, Body: r.Append(nil)})
		}
	}
}

// receiveThanks returns false if the neighbour should try again later.
func (m *Machine) receiveThanks(l *link, body []byte) bool {
	var tag packet.Tag
	t, err := packet.ParseThanks(body[copy(tag[:], body):])
	if err != nil {
		l.peer.Rejected++
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	l.peer.account.Checks.SpendSteps(8 * len(m.links))
	if t.Sink != m.self {
		for _, o := range m.links {
			if o != nil && o != l && o.dialect == dialectInterests && o.trail.Thank(tag) {
				m.post(o, l.peer, packet.Frame{Type: packet.FrameThanks, Body: bytes.Clone(body)})
			}
		}
	} else if f := m.flowByID[t.Flow]; f != nil && f.sink != nil && f.sink.receipts.Awaits(t.Receipt) && m.verify(l, t.Flow.Source, body[len(tag):]) {
		f.sink.receipts.Thanked(m.now, t.Receipt)
	}
	return true
}

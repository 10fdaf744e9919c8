package protocol

import (
	"bytes"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/fair"
	"github.com/rlncd/rlncd/internal/protocol/legacy"
	"github.com/rlncd/rlncd/packet"
)

// A link takes a posted frame every postSpacing, beyond a burst of postBurst. Each costs the
// neighbour signatures, and a flood passed on must not use up this node's budget there.
const (
	postSpacing = 2 * time.Millisecond
	postBurst   = 256 * postSpacing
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

// postDue returns when the next posted frame may leave.
func (l *link) postDue() Time {
	if len(l.trays) == 0 {
		return never
	}
	return l.postClock
}

// takePosted removes the next frame of the tray whose turn it is.
func (m *Machine) takePosted(l *link) pendingFrame {
	l.postClock = max(l.postClock, m.now-postBurst) + postSpacing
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
		d := packet.Demand{Flow: f.id, Window: packet.Span{First: span.End, End: span.End}, Receipt: span}
		m.forwardReceipt(f, nil, packet.Receipt{Hops: packet.Far, Flood: flood, Signed: m.signDemand(&d, m.cfg.Key)})
	}
	var own legacy.Sinks
	if f.sink.open {
		own = legacy.Sinks{Count: 1, Oldest: f.sink.next}
	}
	return min(wake, m.hold(f, nil, &f.sink.hold, own))
}

// receiveReceipt returns false if the neighbour should try again later.
func (m *Machine) receiveReceipt(l *link, body []byte) bool {
	r, err := packet.ParseReceipt(body)
	var d packet.Demand
	if err == nil {
		d, err = packet.ParseDemand(r.Signed)
	}
	if err != nil || l.NoRowsOut || d.Receipt.First >= d.Receipt.End && !legacy.IsHold(&d) {
		l.peer.Rejected++
		return true
	}
	if !l.peer.account.Checks.Allows(m.now) {
		return false
	}
	m.passReceipt(l, r, &d)
	return true
}

// passReceipt takes a receipt or a hold one hop further. Each node checks the signature,
// or the next would hold a forgery against it.
func (m *Machine) passReceipt(l *link, r packet.Receipt, d *packet.Demand) {
	tag, f := packet.TagOf(r.Signed), m.flowByID[d.Flow]
	// Where the way to the source is known, interests tell it what to keep.
	needless := legacy.IsHold(d) && (d.Flow.Source == m.self || d.Rest != packet.WantNone && f != nil && f.plan.nearest != nil && !f.behindDemands())
	if needless || l.trail.Has(tag) || d.Sink == m.self {
		return
	}
	l.peer.account.Checks.SpendSteps(2 * len(m.links))
	seen := slices.ContainsFunc(m.links, func(o *link) bool { return o != nil && o.flooded.Has(tag) })
	if !seen && !m.verify(l, d.Sink, r.Signed) {
		return
	}
	thanks := packet.Thanks{Flow: d.Flow, Sink: d.Sink, Receipt: d.Receipt}
	l.trail.Add(tag, packet.TagOf(thanks.Unsigned()))
	switch {
	case d.Flow.Source == m.self:
		m.host.Confirmed(d.Flow.Topic, d.Sink, d.Receipt)
		if l.dialect == dialectInterests {
			l.peer.account.Checks.Spend(1)
			m.post(l, nil, packet.Frame{Type: packet.FrameThanks, Body: append(tag[:], thanks.Sign(m.cfg.Key)...)})
		}
	case !seen && r.Hops > 0:
		r.Hops--
		// A copy that was sent with few hops, or not flooded, must not stand for the others.
		if m.forwardReceipt(f, l, r) && r.Hops > packet.Far/2 {
			l.flooded.Add(tag, packet.Tag{})
		}
	}
}

// forwardReceipt sends r to the nearest upstream of f, or else to every neighbour, and tells if it did that.
func (m *Machine) forwardReceipt(f *flow, from *link, r packet.Receipt) (flooded bool) {
	var nearest *link
	if f != nil && f.plan.nearest != nil && !f.behindDemands() {
		nearest = f.plan.nearest.link
	}
	r.Flood = r.Flood || nearest == nil || nearest == from
	var origin *neighbour
	if from != nil {
		origin = from.peer
	}
	for _, l := range m.links {
		switch {
		case l == nil || l == from || l.NoRowsIn || !r.Flood && l != nearest:
		case l.dialect == dialectDemands:
			m.post(l, origin, packet.Frame{Type: packet.FrameDemand, Body: append(packet.AppendSeat(nil, packet.Seats-1), r.Signed...)})
		case l.dialect == dialectInterests:
			m.post(l, origin, packet.Frame{Type: packet.FrameReceipt, Body: r.Append(nil)})
		}
	}
	return r.Flood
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
	l.peer.account.Checks.SpendSteps(2 * len(m.links))
	signed := body[len(tag):]
	if t.Sink == m.self {
		if f := m.flowByID[t.Flow]; f != nil && f.sink != nil && f.sink.receipts.Awaits(t.Receipt) && m.verify(l, t.Flow.Source, signed) {
			f.sink.receipts.Thanked(m.now, t.Receipt)
		}
		return true
	}
	answer := packet.TagOf(t.Unsigned())
	awaits := func(o *link) bool {
		return o != nil && o != l && o.dialect == dialectInterests && o.trail.Awaits(tag, answer)
	}
	if !slices.ContainsFunc(m.links, awaits) || !m.verify(l, t.Flow.Source, signed) {
		return true
	}
	for _, o := range m.links {
		if awaits(o) {
			o.trail.Thanked(tag)
			m.post(o, l.peer, packet.Frame{Type: packet.FrameThanks, Body: bytes.Clone(body)})
		}
	}
	return true
}

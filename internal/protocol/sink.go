package protocol

import (
	"errors"

	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/legacy"
	"github.com/rlncd/rlncd/internal/protocol/receipts"
	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// ErrSubscribed refuses a second subscription to one flow.
var ErrSubscribed = errors.New("this node already receives that topic from that source")

// sink is this node's subscription to a flow.
type sink struct {
	// open is false once only the receipt is left, since closedAt.
	open     bool
	closedAt Time
	cursor   Cursor
	receipts receipts.Own
	hold     legacy.Hold
	// next is the first generation not yet handed to the host.
	next packet.Index
	// size is the window's length. end never falls, so room once promised stays.
	size   int
	end    packet.Index
	unread budget.Unread

	// behind tells that it counts among Machine.sinksBehind.
	behind bool
	prober supply.Prober

	settled tempo
	// scatter is how far beyond next rows have lately come.
	scatter int
	// full is the bytes in a generation of the latest code.
	full int
	// active is the time of the last useful row or verified generation.
	// advanced counts only the rows of the next one, until that fails to decode.
	active, advanced Time
	midMessage       bool
	stats            SinkStats
}

func (s *sink) window() packet.Span { return packet.Span{First: s.cursor.Next, End: s.end} }

// awaitsReader tells that s asks for nothing until its reader goes on.
func (s *sink) awaitsReader(now Time) bool { return s.next >= s.end || s.unread.Stalled(now) }

func (s *sink) extend() {
	s.end = min(max(s.end, s.cursor.Next+packet.Index(s.size)), packet.MaxIndex)
}

// Subscribe starts to fetch a flow from at.Next on.
func (m *Machine) Subscribe(now Time, id packet.Flow, at Cursor) error {
	m.now = now
	if err := packet.CheckTopic(id.Topic); err != nil {
		return err
	}
	f := m.flow(id)
	if f.receiving() {
		return ErrSubscribed
	}
	s := &sink{
		open: true, cursor: at, next: at.Next, size: minWindow, unread: m.memory.NewUnread(),
		active: now, advanced: now, stats: SinkStats{Flow: id},
	}
	if f.sink != nil {
		s.receipts = f.sink.receipts
	}
	s.receipts.Set(now, at.Receipt)
	f.sink = s
	m.subscriptions++
	m.markBusy(f)
	m.widen(f)
	return nil
}

// Advance tells that the host has dealt with everything before at.Next, which
// makes room for as much again.
func (m *Machine) Advance(now Time, id packet.Flow, at Cursor) {
	m.now = now
	f := m.flowByID[id]
	if f == nil || f.sink == nil {
		return
	}
	s := f.sink
	at.Next = min(max(at.Next, s.cursor.Next), s.next)
	if at == s.cursor {
		return
	}
	if s.awaitsReader(now) {
		s.advanced = now // that wait was not the network's doing
	}
	s.receipts.Set(now, at.Receipt)
	s.cursor = at
	s.unread.Read(now, at.Next)
	if s.open {
		m.widen(f)
		m.trim(f)
	}
}

// widen moves the window's end, and takes what the node already holds there.
func (m *Machine) widen(f *flow) {
	s := f.sink
	from := max(s.end, s.next)
	s.extend()
	m.replan(f)
	for g := range f.generations(packet.Span{First: from, End: s.end}) {
		m.collect(g)
	}
	m.deliver(f)
}

// collect settles a generation from rows that came before the sink wanted it.
func (m *Machine) collect(g *generation) {
	switch {
	case !g.subscribed():
	case g.State() == recovery.Published:
		data := recovery.NewBuffer(g.rec.code.Full)
		copy(data.Bytes, g.Stored())
		m.settleGeneration(g, data, recovery.Clean)
	case g.State() == recovery.Verified:
		m.settleGeneration(g, g.Data(), recovery.Clean)
	default:
		g.Retry()
		m.wantChanged(g)
		m.attempt(g)
	}
}

// Unsubscribe ends a subscription. Its receipt stays on show for a while.
func (m *Machine) Unsubscribe(now Time, id packet.Flow) {
	m.now = now
	f := m.flowByID[id]
	if f == nil || !f.receiving() {
		return
	}
	s := f.sink
	s.open, s.closedAt = false, now
	s.unread.Read(now, packet.MaxIndex)
	m.subscriptions--
	m.setBehind(s, false)
	m.replan(f)
	for g := range f.generations(everything) {
		g.unsettle()
		m.wantChanged(g)
	}
}

func (m *Machine) setBehind(s *sink, behind bool) {
	if s.behind {
		m.sinksBehind--
	}
	if s.behind = behind; behind {
		m.sinksBehind++
	}
}

func (m *Machine) noteUseful(g *generation) {
	if s := g.rec.flow.sink; g.subscribed() {
		if s.active = m.now; g.index == s.next && !g.Failing() {
			s.advanced = m.now
		}
		s.scatter = max(s.scatter, int(g.index-s.next))
		s.prober.Delivered(m.now)
		s.stats.UsefulBytes += uint64(g.Length() / g.rec.code.Enough)
	}
}

// settleGeneration keeps the verified data of g for delivery.
func (m *Machine) settleGeneration(g *generation, data *recovery.Buffer, how recovery.Outcome) {
	s := g.rec.flow.sink
	g.swapData(data)
	s.active = m.now
	s.stats.VerifiedBytes += uint64(g.Length())
	m.outcomes.count(how)
	s.stats.Generations.count(how)
	m.markSettled(g)
}

func (m *Machine) failGeneration(g *generation) {
	for _, o := range []*Outcomes{&m.outcomes, &g.rec.flow.sink.stats.Generations} {
		o.Failed++
		if g.Miscorrected() {
			o.Miscorrected++
		}
	}
	m.markSettled(g)
	m.deliver(g.rec.flow)
}

func (m *Machine) markSettled(g *generation) {
	s := g.rec.flow.sink
	g.settled = true
	s.advanced, s.full = m.now, g.rec.code.Full
	s.settled.count++
	m.replan(g.rec.flow)
	m.wantChanged(g)
}

func (o *Outcomes) count(how recovery.Outcome) {
	*[...]*uint64{
		recovery.Clean: &o.Clean, recovery.Corrected: &o.Corrected, recovery.Extended: &o.Extended, recovery.Vouched: &o.Vouched,
	}[how]++
}

// deliver hands the host whatever is next in order.
func (m *Machine) deliver(f *flow) {
	for s := f.sink; s != nil && s.open; {
		d := Delivery{Flow: f.id, Span: packet.Span{First: s.next, End: s.next + 1}}
		if g := f.generation(s.next); g != nil && g.settled {
			if !s.unread.HasRoom() {
				return
			}
			if g.handOver(&d); d.buffer != nil {
				s.unread.Add(m.now, d.Span.End, d.buffer.Size())
			}
		} else if gap := f.gapAt(s.next); gap != nil {
			d.Span.End, d.Loss = gap.span.End, Withdrawn
		} else {
			return
		}
		s.next, s.midMessage = d.Span.End, d.Loss != Withdrawn && !d.Last
		m.host.Deliver(d)
	}
}

// handOver moves the answer of a settled generation into d.
func (g *generation) handOver(d *Delivery) {
	rec := g.rec
	d.Message = rec.Message
	d.Offset = rec.Offset + uint64(int(g.slot)*rec.code.Full)
	d.First, d.Last = rec.Offset == 0 && g.slot == 0, rec.Last && int(g.slot) == len(rec.gens)-1
	if d.buffer = g.swapData(nil); d.buffer == nil {
		d.Loss = Undecodable
	} else {
		d.Data = d.buffer.Bytes[:g.Length()]
	}
}

// tickSink fits the window to the rate, and ends a receipt's life.
func (m *Machine) tickSink(f *flow, elapsed Time) {
	s := f.sink
	if !s.open {
		if m.now-s.closedAt > receipts.Life || s.receipts.Empty() {
			f.sink = nil
		}
		return
	}
	s.size = m.windowSize(f, s.settled.tick(elapsed))
	s.scatter -= s.scatter / 8
	m.widen(f)
}

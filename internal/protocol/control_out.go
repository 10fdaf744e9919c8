package protocol

import (
	"math/bits"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/packet"
)

const (
	// While rows wait, feedback takes at most 1/feedbackDivisor of a link.
	feedbackDivisor = 6
	// maxPendingFrames bounds a link's queue. It fills only if the neighbour stops
	// acknowledging, and heartbeats and queries make up for what is dropped.
	maxPendingFrames = 2 * maxDemands
)

// pendingFrame is a frame to be sent. It is written when it leaves, so it is never
// stale, and it is queued again if it is lost.
type pendingFrame struct {
	kind    packet.FrameType
	linkRec *linkRecord
	demand  *demand
	gap     *gap
	tag     packet.Tag
	// slots is linkRecord.dirty as it was sent.
	slots uint16
	// duplicate marks the second copy of a tail record.
	duplicate bool
}

func (m *Machine) queueFeedback(l *link, c pendingFrame, delay Time) {
	if len(l.feedback) == 0 {
		l.feedbackDue = pace.Never
	}
	if len(l.feedback) == maxPendingFrames {
		m.write(l, nil, &l.feedback[0]) // clears its marks
		l.feedback = l.feedback[1:]
	}
	l.feedback = append(l.feedback, c)
	l.feedbackDue = min(l.feedbackDue, m.now+delay)
}

// offerRecord queues the record of lr, unless the neighbour has it.
func (m *Machine) offerRecord(lr *linkRecord) {
	if lr.known || lr.offered {
		return
	}
	lr.offered = true
	l := lr.link
	if len(l.records) >= maxPendingFrames {
		l.records = slices.DeleteFunc(l.records, func(c pendingFrame) bool { return c.linkRec.rec.dropped })
	}
	l.records = append(l.records, pendingFrame{kind: packet.FrameRecord, linkRec: lr})
	if lr.rec.tail && l.sender.LossBound() > 0.02 {
		l.records = append(l.records, pendingFrame{kind: packet.FrameRecord, linkRec: lr, duplicate: true})
	}
}

// askFor tells the neighbour that this node lacks a record.
func (m *Machine) askFor(l *link, tag packet.Tag) {
	if len(l.missing) < maxEarlyRows && !slices.Contains(l.missing, tag) {
		l.missing = append(l.missing, tag)
		m.queueFeedback(l, pendingFrame{kind: packet.FrameMissing, tag: tag}, reportDelay)
	}
}

// framesDue returns when l's feedback and its records may leave.
func (m *Machine) framesDue(l *link) (feedback, records Time) {
	feedback, records = pace.Never, pace.Never
	if len(l.feedback)+len(l.records) == 0 || !l.sender.Open() {
		return feedback, records
	}
	if len(l.feedback) > 0 {
		feedback = max(l.feedbackDue, l.quietUntil)
	}
	if len(l.records) > 0 {
		records = l.sender.Ready(m.now)
	}
	return feedback, records
}

func (m *Machine) controlDue(l *link) Time {
	feedback, records := m.framesDue(l)
	return min(feedback, records, l.receiver.Due())
}

// beginControl returns a control datagram that holds the link's ack.
func (m *Machine) beginControl(l *link) []byte {
	b := packet.Header{Kind: packet.KindControl, Number: l.sender.Next()}.Append(m.scratch[:0])
	if ack, ok := l.receiver.Ack(m.now); ok {
		var body [12 + packet.MaxAckBitmap]byte
		b = appendFrame(b, packet.FrameAck, ack.Append(body[:0]))
	}
	return b
}

func appendFrame(b []byte, kind packet.FrameType, body []byte) []byte {
	return packet.Frame{Type: kind, Body: body}.Append(b)
}

func (m *Machine) sendDatagram(l *link, b []byte) {
	l.peer.BytesSent += uint64(len(b))
	l.peer.ControlBytesSent += uint64(len(b))
	m.scratch = b
	m.single[0] = b
	m.host.Send(l.id, m.single[:])
}

func (m *Machine) sendPing(l *link) {
	b := appendFrame(m.beginControl(l), packet.FramePing, nil)
	l.sender.Sent(m.now, len(b), payload{})
	l.sender.Probed()
	m.sendDatagram(l, b)
}

// sendControl sends an ack and as many frames as are allowed and fit.
func (m *Machine) sendControl(l *link) {
	feedback, records := m.framesDue(l)
	ackDue := l.receiver.Due() <= m.now || l.receiver.Overdue()
	b := m.beginControl(l)
	var done []pendingFrame
	if feedback != pace.Never && l.quietUntil <= m.now {
		before := len(b)
		b, done = m.take(l, b, &l.feedback, done)
		if len(l.schedulers) > 0 {
			l.quietUntil = m.now + Time(feedbackDivisor*8e9*float64(len(b)-before)/l.sender.Rate())
		}
	}
	if records <= m.now {
		if len(done) == 0 && len(b)+l.records[0].size() > packet.MaxControlLen {
			// The longest records need the room of a long ack.
			m.sendDatagram(l, b)
			b = b[:packet.HeaderLen]
		}
		b, done = m.take(l, b, &l.records, done)
	}
	if len(done) > 0 {
		l.sender.Sent(m.now, len(b), payload{frames: done})
	}
	if len(done) > 0 || ackDue {
		m.sendDatagram(l, b)
	}
}

// take moves frames from the front of queue into b while they fit.
func (m *Machine) take(l *link, b []byte, queue *[]pendingFrame, done []pendingFrame) ([]byte, []pendingFrame) {
	taken := 0
	for _, c := range *queue {
		if len(b)+c.size() > packet.MaxControlLen || c.duplicate && len(done) > 0 {
			break
		}
		taken++
		if after := m.write(l, b, &c); len(after) > len(b) {
			b, done = after, append(done, c)
		}
	}
	*queue = slices.Delete(*queue, 0, taken)
	return b, done
}

// size bounds the length of c's frame.
func (c *pendingFrame) size() int {
	body := len(c.tag)
	switch {
	case c.demand != nil:
		body = packet.SeatLen + len(c.demand.signed)
	case c.gap != nil:
		body = len(c.gap.signed)
	case c.kind == packet.FrameRecord:
		body = len(c.linkRec.rec.stored.Signed)
	case c.kind == packet.FrameReports:
		body += packet.ReportLen * bits.OnesCount16(c.linkRec.dirty)
	}
	return packet.FrameOverhead + body
}

// write appends c's frame to b, unless it is no longer needed.
func (m *Machine) write(l *link, b []byte, c *pendingFrame) []byte {
	var body []byte
	var buf [len(c.tag) + packet.ReportLen*packet.MaxGenerations]byte
	switch lr := c.linkRec; {
	case c.demand != nil:
		if m.demandDue(l, c.demand) {
			m.seated = append(packet.AppendSeat(m.seated[:0], c.demand.priority), c.demand.signed...)
			body = m.seated
		}
	case c.gap != nil:
		body = c.gap.signed
	case c.kind == packet.FrameMissing:
		l.missing = slices.DeleteFunc(l.missing, func(t packet.Tag) bool { return t == c.tag })
		if m.records[c.tag] == nil {
			body = append(buf[:0], c.tag[:]...)
		}
	case lr.rec.dropped:
	case c.kind == packet.FrameQuery:
		lr.queried, body = false, lr.rec.tag[:]
	case c.kind == packet.FrameReports:
		c.slots, lr.dirty, body = lr.dirty, 0, append(buf[:0], lr.rec.tag[:]...)
		for slots := c.slots; slots != 0; slots &= slots - 1 {
			body = m.reportOf(&lr.gens[bits.TrailingZeros16(slots)]).Append(body)
		}
	case lr.known || lr.wanted == 0:
		lr.offered = lr.offered && c.duplicate
	default:
		body = lr.rec.stored.Signed
	}
	if body == nil {
		return b
	}
	return appendFrame(b, c.kind, body)
}

// demandDue tells whether to send d on l now. A neighbour that has this very
// demand needs it only now and then, to know how far this node has room.
func (m *Machine) demandDue(l *link, d *demand) bool {
	v := d.links.at(l.id)
	v.queued = false
	known := v.serial == d.Serial && m.now-v.sentAt < heartbeat/2 && d.Window.End-v.sentEnd < packet.MaxGenerations
	if known || d.signed == nil || d.priority >= packet.Seats {
		return false
	}
	v.sentAt, v.sentEnd = m.now, d.Window.End
	return true
}

func (m *Machine) frameOutcome(l *link, c pendingFrame, arrived bool) {
	switch lr := c.linkRec; {
	case c.kind == packet.FrameRecord && lr != nil:
		if arrived {
			m.acknowledged(lr)
		}
		if !c.duplicate {
			lr.offered = false
		}
		if lr.wanted > 0 && !lr.rec.dropped {
			m.offerRecord(lr)
		}
	case arrived:
	case c.demand != nil:
		c.demand.links.at(l.id).sentAt -= heartbeat
		m.offerDemand(c.demand, l)
	case c.kind == packet.FrameReports:
		for slots := c.slots; slots != 0; slots &= slots - 1 {
			m.report(&lr.rec.gens[bits.TrailingZeros16(slots)], l)
		}
	case c.kind == packet.FrameMissing:
		m.askFor(l, c.tag)
	case c.gap != nil:
		m.queueFeedback(l, c, 0)
	}
}

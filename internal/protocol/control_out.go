package protocol

import (
	"math/bits"
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/packet"
)

const (
	// While rows wait, feedback takes at most 1/feedbackShare of a link.
	feedbackShare = 6
	// maxChores bounds a link's queue. It fills only if the neighbour stops
	// acknowledging, and heartbeats and queries make up for what is dropped.
	maxChores = 2 * maxDemands
)

// chore is a frame to be sent. It is written when it leaves, so it is never
// stale, and it is queued again if it is lost.
type chore struct {
	kind   packet.FrameType
	share  *share
	demand *demand
	gap    *gap
	tag    packet.Tag
	// slots is share.dirty as it was sent.
	slots uint16
	// spare marks the second copy of an urgent record.
	spare bool
}

func (m *Machine) queueFeedback(l *link, c chore, delay Time) {
	if len(l.feedback) == 0 {
		l.feedbackDue = pace.Never
	}
	if len(l.feedback) == maxChores {
		m.write(l, nil, &l.feedback[0]) // clears its marks
		l.feedback = l.feedback[1:]
	}
	l.feedback = append(l.feedback, c)
	l.feedbackDue = min(l.feedbackDue, m.now+delay)
}

// offerRecord queues the record of s, unless the neighbour has it.
func (m *Machine) offerRecord(s *share) {
	if s.known || s.offered {
		return
	}
	s.offered = true
	l := s.link
	if len(l.records) >= maxChores {
		l.records = slices.DeleteFunc(l.records, func(c chore) bool { return c.share.rec.dropped })
	}
	l.records = append(l.records, chore{kind: packet.FrameRecord, share: s})
	if s.rec.urgent && l.sender.LossBound() > 0.02 {
		l.records = append(l.records, chore{kind: packet.FrameRecord, share: s, spare: true})
	}
}

// askFor tells the neighbour that this node lacks a record.
func (m *Machine) askFor(l *link, tag packet.Tag) {
	if len(l.missing) < maxOrphans && !slices.Contains(l.missing, tag) {
		l.missing = append(l.missing, tag)
		m.queueFeedback(l, chore{kind: packet.FrameMissing, tag: tag}, reportDelay)
	}
}

// choresDue returns when l's feedback and its records may leave.
func (m *Machine) choresDue(l *link) (feedback, records Time) {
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
	feedback, records := m.choresDue(l)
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
	l.sender.Sent(m.now, len(b), note{})
	l.sender.Probed()
	m.sendDatagram(l, b)
}

// sendControl sends an ack and as many chores as are allowed and fit.
func (m *Machine) sendControl(l *link) {
	feedback, records := m.choresDue(l)
	ackDue := l.receiver.Due() <= m.now || l.receiver.Overdue()
	b := m.beginControl(l)
	var done []chore
	if feedback != pace.Never && l.quietUntil <= m.now {
		before := len(b)
		b, done = m.take(l, b, &l.feedback, done)
		if len(l.feeds) > 0 {
			l.quietUntil = m.now + Time(feedbackShare*8e9*float64(len(b)-before)/l.sender.Rate())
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
		l.sender.Sent(m.now, len(b), note{chores: done})
	}
	if len(done) > 0 || ackDue {
		m.sendDatagram(l, b)
	}
}

// take moves chores from the front of queue into b while they fit.
func (m *Machine) take(l *link, b []byte, queue *[]chore, done []chore) ([]byte, []chore) {
	taken := 0
	for _, c := range *queue {
		if len(b)+c.size() > packet.MaxControlLen || c.spare && len(done) > 0 {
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
func (c *chore) size() int {
	body := len(c.tag)
	switch {
	case c.demand != nil:
		body = packet.SeatLen + len(c.demand.signed)
	case c.gap != nil:
		body = len(c.gap.signed)
	case c.kind == packet.FrameRecord:
		body = len(c.share.rec.stored.Signed)
	case c.kind == packet.FrameReports:
		body += packet.ReportLen * bits.OnesCount16(c.share.dirty)
	}
	return packet.FrameOverhead + body
}

// write appends c's frame to b, unless it is no longer needed.
func (m *Machine) write(l *link, b []byte, c *chore) []byte {
	var body []byte
	var buf [len(c.tag) + packet.ReportLen*packet.MaxGenerations]byte
	switch s := c.share; {
	case c.demand != nil:
		if m.demandDue(l, c.demand) {
			m.seated = append(packet.AppendSeat(m.seated[:0], c.demand.place), c.demand.signed...)
			body = m.seated
		}
	case c.gap != nil:
		body = c.gap.signed
	case c.kind == packet.FrameMissing:
		l.missing = slices.DeleteFunc(l.missing, func(t packet.Tag) bool { return t == c.tag })
		if m.records[c.tag] == nil {
			body = append(buf[:0], c.tag[:]...)
		}
	case s.rec.dropped:
	case c.kind == packet.FrameQuery:
		s.queried, body = false, s.rec.tag[:]
	case c.kind == packet.FrameReports:
		c.slots, s.dirty, body = s.dirty, 0, append(buf[:0], s.rec.tag[:]...)
		for slots := c.slots; slots != 0; slots &= slots - 1 {
			body = m.reportOf(&s.edges[bits.TrailingZeros16(slots)]).Append(body)
		}
	case s.known || s.wanted == 0:
		s.offered = s.offered && c.spare
	default:
		body = s.rec.stored.Signed
	}
	if body == nil {
		return b
	}
	return appendFrame(b, c.kind, body)
}

// demandDue tells whether to send d on l now. A neighbour that has this very
// demand needs it only now and then, to know how far this node has room.
func (m *Machine) demandDue(l *link, d *demand) bool {
	v := d.via.at(l.id)
	v.queued = false
	known := v.serial == d.Serial && m.now-v.sentAt < heartbeat/2 && d.Window.End-v.sentEnd < packet.MaxGenerations
	if known || d.signed == nil || d.place >= packet.Seats {
		return false
	}
	v.sentAt, v.sentEnd = m.now, d.Window.End
	return true
}

func (m *Machine) settleChore(l *link, c chore, arrived bool) {
	switch s := c.share; {
	case c.kind == packet.FrameRecord && s != nil:
		if arrived {
			m.acknowledged(s)
		}
		if !c.spare {
			s.offered = false
		}
		if s.wanted > 0 && !s.rec.dropped {
			m.offerRecord(s)
		}
	case arrived:
	case c.demand != nil:
		c.demand.via.at(l.id).sentAt -= heartbeat
		m.offerDemand(c.demand, l)
	case c.kind == packet.FrameReports:
		for slots := c.slots; slots != 0; slots &= slots - 1 {
			m.report(&s.rec.gens[bits.TrailingZeros16(slots)], l)
		}
	case c.kind == packet.FrameMissing:
		m.askFor(l, c.tag)
	case c.gap != nil:
		m.queueFeedback(l, c, 0)
	}
}

package protocol

import (
	"math/bits"
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

const (
	// Interests, receipts and thanks take at most 1/newsDivisor, beyond a burst of newsBurst.
	newsDivisor = 12
	newsBurst   = 100 * time.Millisecond
	// maxNewsLen bounds the frame of an interest or a demand.
	maxNewsLen = 600
	// maxPendingFrames bounds a link's queue. It fills only if the neighbour stops
	// acknowledging, and heartbeats and queries make up for what is dropped.
	maxPendingFrames = 1 << 14
)

// pendingFrame is a frame to be sent. It is written when it leaves, so it is never
// stale, and it is queued again if it is lost. It names its record, and so keeps none alive.
type pendingFrame struct {
	kind packet.FrameType
	// duplicate marks the second copy of a tail record.
	duplicate bool
	// slots is linkRecord.dirty as it was sent.
	slots uint16
	tag   packet.Tag
	// body is that of a gap, or of a posted frame, which came from from.
	body []byte
	from *neighbour
	flow *packet.Flow
}

// linkRecord returns the state of the record that c names, or nil.
func (m *Machine) linkRecord(l *link, c *pendingFrame) *linkRecord {
	if rec := m.records[c.tag]; rec != nil {
		return rec.links.get(l.id)
	}
	return nil
}

func (m *Machine) queueFeedback(l *link, c pendingFrame, delay Time) {
	if len(l.feedback) == 0 {
		l.feedbackDue = never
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
		l.records = slices.DeleteFunc(l.records, func(c pendingFrame) bool { return m.records[c.tag] == nil })
	}
	l.records = append(l.records, pendingFrame{kind: packet.FrameRecord, tag: lr.rec.tag})
	if lr.rec.tail && l.sender.LossBound() > 0.02 {
		l.records = append(l.records, pendingFrame{kind: packet.FrameRecord, tag: lr.rec.tag, duplicate: true})
	}
}

// askFor tells the neighbour that this node lacks a record.
func (m *Machine) askFor(l *link, tag packet.Tag) {
	if len(l.missing) < maxEarlyRows && !slices.Contains(l.missing, tag) {
		l.missing = append(l.missing, tag)
		m.queueFeedback(l, pendingFrame{kind: packet.FrameMissing, tag: tag}, reportDelay)
	}
}

// framesDue returns when l's news, its feedback and its records may leave.
func (m *Machine) framesDue(l *link) (news, feedback, records Time) {
	news, feedback, records = never, never, never
	if len(l.feedback)+len(l.records) == 0 && l.newsDue > m.now {
		return l.newsDue, never, never
	}
	if !l.sender.Open() {
		return news, feedback, records
	}
	if len(l.feedback) > 0 {
		feedback = max(l.feedbackDue, l.quietUntil)
	}
	if len(l.records) > 0 {
		records = l.sender.Ready(m.now)
	}
	return max(l.newsDue, l.newsClock), feedback, records
}

func (m *Machine) controlDue(l *link) Time {
	news, feedback, records := m.framesDue(l)
	return min(news, feedback, records, l.receiver.Due())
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
	m.scratch = b
	m.single[0] = b
	for range l.sender.Repeats() {
		l.peer.BytesSent += uint64(len(b))
		l.peer.ControlBytesSent += uint64(len(b))
		m.host.Send(l.id, m.single[:])
	}
}

func (m *Machine) sendPing(l *link) {
	b := appendFrame(l.greet(m.beginControl(l)), packet.FramePing, nil)
	l.sender.Sent(m.now, len(b), payload{hello: true})
	l.sender.Probed()
	m.sendDatagram(l, b)
}

// greet appends a hello, until the neighbour has had one. It goes ahead of all other frames.
func (l *link) greet(b []byte) []byte {
	if l.greeted {
		return b
	}
	return appendFrame(b, packet.FrameHello, nil)
}

// sendControl sends an ack and as many frames as are allowed and fit.
func (m *Machine) sendControl(l *link) {
	news, feedback, records := m.framesDue(l)
	ackDue := l.receiver.Due() <= m.now || l.receiver.Overdue()
	b := m.beginControl(l)
	ackLen := len(b)
	b = l.greet(b)
	var done []pendingFrame
	if news <= m.now {
		b, done = m.takeNews(l, b, done)
	}
	if records <= m.now {
		if len(done) == 0 && len(b)+m.size(l, &l.records[0]) > packet.MaxControlLen {
			// The longest records need the room of a long ack. A report is of no use without one.
			m.sendDatagram(l, b[:ackLen])
			b, feedback, ackDue = b[:packet.HeaderLen], never, false
		}
		b, done = m.take(l, b, &l.records, done)
	}
	if feedback != never && l.quietUntil <= m.now && (feedback <= m.now || len(done) > 0 || ackDue) {
		// A link that queues is full, and gathering feedback for half that time delays it little more.
		if b, done = m.take(l, b, &l.feedback, done); len(l.feedback) == 0 {
			l.quietUntil = m.now + (l.sender.RTT()-l.sender.BaseRTT())/2
		}
	}
	if len(done) > 0 {
		l.sender.Sent(m.now, len(b)*l.sender.Repeats(), payload{frames: done, hello: true})
		m.sendDatagram(l, b)
	} else if ackDue {
		m.sendDatagram(l, b[:ackLen])
	}
}

// timeFor returns how long the link takes for so many bytes.
func (l *link) timeFor(bytes int) Time { return Time(8e9 * float64(bytes) / l.sender.Rate()) }

// takeNews moves interests and posted frames into b, alternately while there are both.
func (m *Machine) takeNews(l *link, b []byte, done []pendingFrame) ([]byte, []pendingFrame) {
	for {
		at, due := m.nextInterest(l)
		l.newsDue = min(due, l.postDue())
		before := len(b)
		switch {
		case l.newsDue > m.now || l.newsClock > m.now || len(b)+maxNewsLen > packet.MaxControlLen:
			return b, done
		case l.postDue() <= m.now && (at < 0 || m.rng.Uint64()%2 == 0):
			c := m.takePosted(l)
			b, done = appendFrame(b, c.kind, c.body), append(done, c)
		default:
			fl := l.interests[at]
			l.interests = slices.Delete(l.interests, at, at+1)
			b, done = m.writeInterest(b, fl), append(done, pendingFrame{kind: packet.FrameInterest, flow: new(fl.flow.id)})
		}
		l.newsClock = max(l.newsClock, m.now-newsBurst) + l.timeFor(newsDivisor*(len(b)-before))
	}
}

// take moves frames from the front of queue into b while they fit.
func (m *Machine) take(l *link, b []byte, queue *[]pendingFrame, done []pendingFrame) ([]byte, []pendingFrame) {
	taken := 0
	for _, c := range *queue {
		if len(b)+m.size(l, &c) > packet.MaxControlLen || c.duplicate && len(done) > 0 {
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
func (m *Machine) size(l *link, c *pendingFrame) int {
	body := max(len(c.tag), len(c.body))
	switch lr := m.linkRecord(l, c); {
	case lr == nil:
	case c.kind == packet.FrameRecord:
		body = len(lr.rec.stored.Signed)
	case c.kind == packet.FrameStates:
		body += packet.StateLen * bits.OnesCount16(lr.dirty)
	}
	return packet.FrameOverhead + body
}

// write appends c's frame to b, unless it is no longer needed.
func (m *Machine) write(l *link, b []byte, c *pendingFrame) []byte {
	kind, body := c.kind, c.body
	switch lr := m.linkRecord(l, c); {
	case body != nil:
	case kind == packet.FrameMissing:
		l.missing = slices.DeleteFunc(l.missing, func(t packet.Tag) bool { return t == c.tag })
		if m.records[c.tag] == nil {
			body = c.tag[:]
		}
	case lr == nil:
	case kind == packet.FrameQuery:
		lr.queried, body = false, c.tag[:]
	case kind == packet.FrameStates:
		if c.slots, lr.dirty = lr.dirty, 0; c.slots != 0 {
			kind, body = m.states(lr, c.slots)
		}
	case lr.known || lr.laned == 0:
		lr.offered = lr.offered && c.duplicate
	default:
		body = lr.rec.stored.Signed
	}
	if body == nil {
		return b
	}
	return appendFrame(b, kind, body)
}

// states returns the frame that tells the neighbour of some generations of lr.
func (m *Machine) states(lr *linkRecord, slots uint16) (packet.FrameType, []byte) {
	kind := packet.FrameStates
	m.body = append(m.body[:0], lr.rec.tag[:]...)
	for ; slots != 0; slots &= slots - 1 {
		if s := m.stateOf(&lr.gens[bits.TrailingZeros16(slots)]); lr.link.dialect == dialectDemands {
			kind, m.body = packet.FrameReports, s.Report.Append(m.body)
		} else {
			m.body = s.Append(m.body)
		}
	}
	return kind, m.body
}

func (m *Machine) frameOutcome(l *link, c pendingFrame, arrived bool) {
	switch lr := m.linkRecord(l, &c); {
	case c.kind == packet.FrameRecord && lr != nil:
		if arrived {
			m.acknowledged(lr)
		}
		if !c.duplicate {
			lr.offered = false
		}
		if lr.laned > 0 {
			m.offerRecord(lr)
		}
	case arrived:
	case c.flow != nil:
		m.interestLost(l, *c.flow)
	case c.kind == packet.FrameStates && lr != nil:
		for slots := c.slots; slots != 0; slots &= slots - 1 {
			m.report(&lr.rec.gens[bits.TrailingZeros16(slots)], l, 0)
		}
	case c.kind == packet.FrameMissing:
		m.askFor(l, c.tag)
	case c.kind == packet.FrameRecord && c.body != nil:
		m.queueFeedback(l, c, 0)
	case c.body != nil:
		m.post(l, c.from, packet.Frame{Type: c.kind, Body: c.body})
	}
}

package protocol

import "github.com/rlncd/rlncd/packet"

// receiveControl handles a control datagram. One that holds nothing but an ack
// has no number of its own, and is not acknowledged.
func (m *Machine) receiveControl(l *link, number uint32, body []byte) {
	if len(body) > packet.MaxControlLen-packet.HeaderLen {
		l.peer.Rejected++
		return
	}
	fresh, numbered, taken := l.receiver.Fresh(number), false, true
	for first := true; len(body) > 0; first = false {
		f, rest, err := packet.ParseFrame(body)
		if err != nil {
			l.peer.Rejected++
			return
		}
		body = rest
		switch {
		case f.Type == packet.FrameAck && first:
			if ack, err := packet.ParseAck(f.Body); err != nil || !l.sender.OnAck(m.now, ack) {
				l.peer.Rejected++
			}
		case fresh:
			numbered = true
			if f.Type == packet.FrameHello {
				m.setDialect(l, dialectInterests)
			}
			m.setDialect(l, dialectDemands)
			taken = m.receiveFrame(l, number, f) && taken
		}
	}
	// Without an ack the neighbour sends again what it could not pay for.
	if !taken {
		l.peer.Rejected++
	} else if numbered {
		l.receiver.Note(m.now, number)
	}
}

// receiveFrame returns false if the neighbour is over its budget of work.
func (m *Machine) receiveFrame(l *link, number uint32, f packet.Frame) bool {
	switch f.Type {
	case packet.FrameRecord:
		m.decline(l, f.Body)
		return m.receiveRecord(l, f.Body)
	case packet.FrameDemand:
		return m.receiveDemand(l, f.Body)
	case packet.FrameInterest:
		return l.dialect != dialectInterests || m.receiveInterest(l, number, f.Body)
	case packet.FrameReceipt:
		return m.receiveReceipt(l, f.Body)
	case packet.FrameThanks:
		return m.receiveThanks(l, f.Body)
	case packet.FrameReports, packet.FrameStates:
		if !l.peer.account.Checks.Allows(m.now) {
			return false
		}
		l.peer.account.Checks.SpendSteps(len(f.Body) / packet.StateLen)
		m.receiveStates(l, number, f)
	case packet.FrameQuery, packet.FrameMissing:
		if len(f.Body) != len(packet.Tag{}) {
			l.peer.Rejected++
			break
		}
		m.receiveAbout(l, f.Type, packet.Tag(f.Body))
	case packet.FrameAck, packet.FramePing, packet.FrameHello:
	}
	return true
}

func (m *Machine) receiveAbout(l *link, kind packet.FrameType, tag packet.Tag) {
	switch rec := m.records[tag]; {
	case kind == packet.FrameQuery && rec == nil:
		m.askFor(l, tag)
	case kind == packet.FrameQuery:
		m.receiveQuery(l, rec)
	case rec != nil:
		m.receiveMissing(l, rec)
	}
}

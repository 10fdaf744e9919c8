package protocol

import (
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// readerStall is how long a host may sit on deliveries before its sink stops
// asking for more. Otherwise what is evicted would be fetched over and over.
const readerStall = 2 * time.Second

// loans is what a sink has handed to the host, and Advance has not yet passed.
// Those bytes cannot be evicted, so all sinks together lend about an eighth of
// Config.Memory. Verified generations beyond that wait, and count as held.
type loans struct {
	pieces []loan
	bytes  int
	// moved is when the host last took something, or had nothing to take.
	moved Time
}

type loan struct {
	end   packet.Index
	bytes int
}

// mayLend lets a sink have half of what the others leave, and always one piece.
func (m *Machine) mayLend(s *sink) bool {
	return s.lent.bytes == 0 || s.lent.bytes+m.memory.lent < m.cfg.Memory/8
}

func (m *Machine) lend(s *sink, d *Delivery) {
	if d.buffer == nil {
		return
	}
	if s.lent.bytes == 0 {
		s.lent.moved = m.now
	}
	size := cap(*d.buffer)
	s.lent.pieces = append(s.lent.pieces, loan{d.Span.End, size})
	s.lent.bytes += size
	m.memory.lent += size
}

// repay ends the loans before next.
func (m *Machine) repay(s *sink, next packet.Index) {
	n := 0
	for ; n < len(s.lent.pieces) && s.lent.pieces[n].end <= next; n++ {
		s.lent.bytes -= s.lent.pieces[n].bytes
		m.memory.lent -= s.lent.pieces[n].bytes
		s.lent.moved = m.now
	}
	s.lent.pieces = slices.Delete(s.lent.pieces, 0, n)
}

func (m *Machine) readerStalled(s *sink) bool {
	return s.lent.bytes > 0 && m.now-s.lent.moved > readerStall
}

package emulate

import (
	"time"

	"github.com/rlncd/rlncd/internal/units"
)

// minQueued is how many full datagrams fit in a queue that is sized by time, however slow the wire.
const minQueued = 4

// shaper is a tail-drop queue in front of a wire, which sends at a fixed rate or as a trace allows.
type shaper struct {
	rate  units.Rate
	queue Queue
	mtu   int

	idleAt    time.Duration // when the wire has sent all that is queued
	remainder int64         // of the division that gave idleAt, so that rounding does not add up
	// departures[sent:] holds the time at which each queued datagram will have left.
	departures []time.Duration
	sent       int

	trace      *Trace        // nil at a fixed rate
	traceStart time.Duration // the time of the trace's position 0
	// The last datagram ended in this opportunity, and left so many of its bytes unused.
	opportunity int64
	unused      int
}

// replay makes the wire follow a trace from now on, or its fixed rate if trace is nil.
func (s *shaper) replay(trace *Trace, start time.Duration) {
	if trace != s.trace || start != s.traceStart {
		s.trace, s.traceStart, s.opportunity, s.unused = trace, start, -1, 0
	}
}

// fullDatagram returns how long the wire takes for the largest datagram, on average.
func (s *shaper) fullDatagram() time.Duration {
	return time.Duration(int64(s.mtu) * 8e9 / int64(s.rate))
}

// admit queues an IP packet of size bytes, and returns when it has left the wire. now must not go back.
func (s *shaper) admit(now time.Duration, size int) (departure time.Duration, ok bool) {
	s.idleAt = max(s.idleAt, now)
	if s.trace != nil {
		s.skipMissedOpportunities()
	}
	if s.full(now) {
		return 0, false
	}
	if s.trace != nil {
		for s.unused -= size; s.unused < 0; s.unused += opportunityBytes {
			s.opportunity++
		}
		s.idleAt = s.traceStart + s.trace.at(s.opportunity)
	} else {
		work := int64(size)*8e9 + s.remainder
		s.idleAt, s.remainder = s.idleAt+time.Duration(work/int64(s.rate)), work%int64(s.rate)
	}
	s.departures = append(s.departures, s.idleAt)
	return s.idleAt, true
}

// skipMissedOpportunities gives up those that met an empty queue.
func (s *shaper) skipMissedOpportunities() {
	if position := s.idleAt - s.traceStart; s.opportunity < 0 || s.trace.at(s.opportunity) < position {
		s.opportunity, s.unused = s.trace.firstFrom(position), opportunityBytes
	}
}

func (s *shaper) full(now time.Duration) bool {
	switch queued := s.queued(now); {
	case s.queue.Packets > 0:
		return queued >= s.queue.Packets
	case s.trace != nil:
		next := s.opportunity
		if s.unused == 0 {
			next++
		}
		return queued >= minQueued && s.traceStart+s.trace.at(next)-now > s.queue.Time.Std()
	}
	return s.idleAt-now > max(s.queue.Time.Std(), minQueued*s.fullDatagram())
}

// queued forgets the datagrams that have left, and counts the others.
func (s *shaper) queued(now time.Duration) int {
	for s.sent < len(s.departures) && s.departures[s.sent] <= now {
		s.sent++
	}
	if 2*s.sent >= len(s.departures) {
		s.departures, s.sent = append(s.departures[:0], s.departures[s.sent:]...), 0
	}
	return len(s.departures) - s.sent
}

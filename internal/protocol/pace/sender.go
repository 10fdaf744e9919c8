package pace

import (
	"sort"
	"time"

	"github.com/rlncd/rlncd/packet"
)

const (
	// Overhead is what the lane, UDP and IPv4 add to a datagram.
	Overhead = packet.SealOverhead + 8 + 20
	// maxHistory bounds the datagrams awaiting their fate: 40 MB of default
	// rows, more than a sink's window.
	maxHistory = 1 << 15
	// maxFlight leaves room in the history for pings.
	maxFlight = maxHistory * 7 / 8
	// keepAlive is the longest silence on a link, and maxProbe the longest
	// wait between probes of one that does not answer.
	keepAlive = time.Second
	maxProbe  = 400 * time.Millisecond
	// The wait between probes doubles after each quickProbes of them.
	quickProbes = 64
	// Above repeatLoss, control leaves repeats times.
	repeatLoss, repeats = 0.4, 4
	// maxReorder bounds how long a datagram that was overtaken is waited for.
	maxReorder = 200 * time.Millisecond
)

type fate uint8

const (
	pending fate = iota
	arrived
	lost
)

type sent[T any] struct {
	departure
	// number is its number on the wire, without wrapping.
	number uint64
	fate   fate
	// doubted tells that no bitmap may reach it, since the numbers after it are far apart.
	doubted bool
	note    T
}

// Sender numbers and paces datagrams, and tells the fate of each exactly once.
// T is the caller's note of what a datagram carried.
type Sender[T any] struct {
	settle func(note T, arrived bool)
	// history is a ring by position in the order of sending. Those in [oldest, next) may be pending,
	// and those from unanswered on lie beyond every ack.
	history                  []sent[T]
	oldest, unanswered, next uint64
	// number is that of the next datagram. It runs ahead of next by those left out.
	number uint64
	audit  audit
	// limit is the caller's bound on the rate.
	limit float64
	// The bytes sent, those up to the largest ack, and those that have arrived.
	total, answered, delivered int64
	// resumed and starved are as in departure.
	resumed, starved int64

	lastSent time.Duration
	probes   int
	reorder  time.Duration
	rate     controller
	// clock is when the bytes sent so far have left at the pacing rate.
	clock time.Duration
	// waiting tells that a datagram is being held back, begun that a row ever was, and waited when one last was.
	waiting, begun bool
	waited         time.Duration
}

// NewSender returns a Sender that stays under limit bits per second, if that
// is not 0. It calls settle from OnAck.
func NewSender[T any](now time.Duration, limit float64, settle func(note T, arrived bool)) *Sender[T] {
	rate := newController(now, limit/8)
	return &Sender[T]{
		audit:    newAudit(now),
		limit:    rate.limit,
		settle:   settle,
		history:  make([]sent[T], 64),
		lastSent: now - keepAlive,
		reorder:  time.Millisecond,
		rate:     rate,
		clock:    now,
		waited:   now - time.Hour,
	}
}

// Audit makes s leave out a number now and then, which shows a neighbour that
// acknowledges what it has not seen. The neighbour must not be able to guess secret.
func (s *Sender[T]) Audit(secret []byte) { s.audit.begin(secret) }

// StartAmong tells a link that has not yet had to wait that it is one of so many which may start at once.
func (s *Sender[T]) StartAmong(links int) {
	if s.rate.starting() && !s.begun {
		s.rate.window = min(max(sharedWindow/float64(max(links, 1)), initialWindow/4), initialWindow)
	}
}

func (s *Sender[T]) at(position uint64) *sent[T] {
	return &s.history[position&uint64(len(s.history)-1)]
}

// Next returns the number of the next datagram.
func (s *Sender[T]) Next() uint32 { return uint32(s.number) }

// Sent records that datagram Next, of size bytes, has left.
func (s *Sender[T]) Sent(now time.Duration, size int, note T) {
	if int(s.next-s.oldest) == len(s.history) {
		s.makeRoom()
	}
	silence := now - max(s.lastSent, s.clock)
	if s.waiting {
		s.waited, s.begun = now, s.begun || !departure{size: int32(size)}.small()
	} else if silence > 2*visible {
		s.starved = s.total
	}
	if silence > rateSpan {
		s.resumed = s.total
	}
	size += Overhead
	s.total += int64(size)
	*s.at(s.next) = sent[T]{note: note, number: s.number, doubted: s.audit.doubts(now), departure: departure{
		at: now, total: s.total, resumed: s.resumed, starved: s.starved, size: int32(size),
		waited: now-s.waited < s.rate.cycle(), alone: s.unanswered == s.next,
	}}
	s.next++
	s.number += 1 + s.audit.skip(now)
	s.lastSent, s.waiting = now, false
	s.clock = max(s.clock, now-s.rate.burst()) + s.spacing()
}

// spacing is the time that the last datagram takes at the present rate.
func (s *Sender[T]) spacing() time.Duration {
	return seconds(float64(s.at(s.next-1).size) / s.rate.pacingAt(float64(s.total-s.answered)))
}

func (s *Sender[T]) makeRoom() {
	if len(s.history) == maxHistory {
		s.resolve(s.at(s.oldest), lost)
		s.oldest++
		s.unanswered = max(s.unanswered, s.oldest)
		return
	}
	old := s.history
	s.history = make([]sent[T], 2*len(old))
	for n := s.oldest; n < s.next; n++ {
		*s.at(n) = old[n&uint64(len(old)-1)]
	}
}

func (s *Sender[T]) resolve(d *sent[T], f fate) {
	if d.fate != pending {
		return
	}
	if f == arrived {
		s.delivered += int64(d.size)
	}
	var note T
	note, d.note, d.fate = d.note, note, f
	s.settle(note, f == arrived)
}

// Ready returns when the next datagram may leave: Never while too much is in
// flight. Call it only with a datagram waiting, for a wait is what tells the
// rate control that the rate is in use.
func (s *Sender[T]) Ready(now time.Duration) time.Duration {
	if !s.Open() {
		return Never
	}
	if s.clock > now {
		s.waiting = true
	}
	return s.clock
}

// Open reports whether more may be in flight. Call it only with a datagram
// waiting.
func (s *Sender[T]) Open() bool {
	if float64(s.total-s.answered) < s.rate.flightCap() && s.next-s.oldest < maxFlight {
		return true
	}
	s.waiting = true
	return false
}

// ProbeDue returns when a ping should leave, whatever Ready says. The answer
// to it settles a lost tail, and keeps the estimates of an idle link fresh.
func (s *Sender[T]) ProbeDue() time.Duration {
	if s.oldest == s.next {
		return s.lastSent + keepAlive
	}
	timeout := s.rate.srtt + 4*s.rate.rttVar + 2*ackInterval + s.reorder
	// Where half of everything is lost, a second wait would most likely be in vain too.
	if s.probes == 0 || s.probes == 1 && s.rate.loss.recent < 0.5 || !s.rate.sampled {
		return s.lastSent + min(timeout<<min(s.probes/8, 4), keepAlive)
	}
	// Some bursts of loss last for a number of datagrams, not for a time. Pings
	// are small, so many follow each other closely before they slow down.
	gap := max(timeout/8, seconds(4*Overhead/s.rate.pacing())) << min(s.probes/quickProbes, 16)
	return s.lastSent + min(gap, max(timeout, maxProbe), keepAlive)
}

// Probed records that the datagram just sent was a ping.
func (s *Sender[T]) Probed() { s.probes++ }

// OnAck settles the datagrams that a speaks of. It returns false for an ack of
// something never sent, which slows the link down to what the neighbour can prove.
func (s *Sender[T]) OnAck(now time.Duration, a packet.Ack) bool {
	age := int32(uint32(s.number) - a.Largest)
	if age <= 0 || uint64(age) > s.number {
		return s.refuse(now)
	}
	number := s.number - uint64(age)
	if s.oldest == s.next || number < s.at(s.oldest).number {
		return true
	}
	largest := s.oldest + uint64(sort.Search(int(s.next-s.oldest)-1, func(i int) bool { return s.at(s.oldest+uint64(i)).number >= number }))
	top := s.at(largest)
	if top.number != number {
		return s.refuse(now)
	}
	truthful := s.markArrived(largest, a.Bitmap) || s.refuse(now)
	s.advance(now, largest, a)
	return truthful
}

// refuse answers an ack of a number that was never used.
func (s *Sender[T]) refuse(now time.Duration) bool {
	s.audit.caught(now, s.rate.pacing())
	s.rate.limit = min(s.limit, s.audit.limit(now))
	return false
}

// advance learns from an ack whose newest datagram is at position largest, and
// settles those that it has passed over.
func (s *Sender[T]) advance(now time.Duration, largest uint64, a packet.Ack) {
	top, before := s.at(largest), s.rate.queue
	if largest >= s.unanswered {
		s.unanswered, s.answered, s.probes = largest+1, top.total, 0
		if top.doubted {
			s.audit.prove(now, now-top.at, top.size)
		}
		s.rate.limit = min(s.limit, s.audit.limit(now))
		pause := s.rate.onSample(now, sample{
			departure: top.departure, delivered: s.delivered, pressed: s.waiting, arrival: a.Arrival,
			held: time.Duration(a.Delay) * time.Microsecond,
		})
		if !s.rate.drain.active {
			s.clock = min(s.clock, now+s.spacing()) // the rate may have risen
		}
		s.clock = max(s.clock, pause)
		s.reorder = max(time.Millisecond, s.reorder-s.reorder/1024)
	}
	// The receiver had waited this long for anything sent before top.
	horizon := top.at + min(time.Duration(a.Delay)*time.Microsecond, maxReorder) - s.reorder
	// These datagrams went between the last two samples.
	queue := max(before, s.rate.queue)
	level := levelOf(queue)
	for ; s.oldest < s.next; s.oldest++ {
		d := s.at(s.oldest)
		if d.fate == pending {
			if s.oldest > largest || d.at > horizon {
				break
			}
			if d.doubted {
				s.resolve(d, arrived) // or nearly everything would be sent again
			}
			s.resolve(d, lost)
		}
		s.rate.onFate(d.at, d.fate == lost, level)
	}
	s.rate.onSettled(now, top.at, queue)
}

// markArrived returns false if the bitmap names a number that was left out.
func (s *Sender[T]) markArrived(largest uint64, bitmap []byte) (truthful bool) {
	top := s.at(largest)
	s.resolve(top, arrived)
	kept, below := s.next-min(s.next, uint64(len(s.history))), largest
	truthful = true
	for i := range uint64(len(bitmap) * 8) {
		d := s.at(below - 1)
		if below == kept || d.total == 0 {
			break
		}
		named := bitmap[i/8]>>(i%8)&1 == 1
		if d.number != top.number-1-i {
			truthful = truthful && !named
			continue
		}
		if below--; !named || d.fate == arrived {
			continue
		}
		if d.fate == lost {
			// It was only overtaken: wait longer from now on.
			s.reorder = min(max(s.reorder, top.at-d.at), 2*s.reorder+ackInterval, maxReorder)
			d.fate = arrived
		}
		s.resolve(d, arrived)
	}
	return truthful
}

// Rate returns the pacing rate in bits per second.
func (s *Sender[T]) Rate() float64 { return s.rate.pacing() * 8 }

// RTT returns the smoothed round-trip time.
func (s *Sender[T]) RTT() time.Duration { return s.rate.srtt }

// BaseRTT returns the round-trip time without queues, or 0 while it is unknown.
func (s *Sender[T]) BaseRTT() time.Duration { return s.rate.minRTT }

// Loss returns the recent fraction of datagrams lost.
func (s *Sender[T]) Loss() float64 { return s.rate.loss.recent }

// RandomLoss returns the part of Loss that stayed when the rate was cut to test it.
func (s *Sender[T]) RandomLoss() float64 { return min(s.rate.policer.proven, s.rate.loss.recent) }

// LossBound returns Loss, raised while it rests on few datagrams.
func (s *Sender[T]) LossBound() float64 {
	return min(s.rate.loss.recent+2/float64(s.rate.loss.count+16), maxLoss)
}

// Repeats returns how often to send a control datagram, under one number. Where most are lost, a loss takes
// many round trips to show, and rows wait meanwhile. Repeats would only add to an overflow.
func (s *Sender[T]) Repeats() int {
	if c := &s.rate; s.RandomLoss() > repeatLoss || c.loss.recent > repeatLoss && !c.queued() {
		return repeats
	}
	return 1
}

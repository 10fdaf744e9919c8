// Package pace numbers, acknowledges and paces the datagrams of one link. It
// models the path by its delivery rate, base delay, spread of delay and random
// loss, as docs/rate-control.md explains. It does no I/O and reads no clock.
package pace

import (
	"math"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Never is the deadline of something that is not due.
const Never = time.Duration(math.MaxInt64)

const (
	// An ack follows a datagram within ackPatience, or after ackEvery of them. A
	// sender probes if it hears nothing for longer.
	ackPatience = 2 * ackInterval
	ackEvery    = 96
	// After a gap, and on a busy link, the sender is waiting for the news. Then
	// urgentAcks follow, ackInterval apart, in case the last of a burst is lost.
	ackInterval = 5 * time.Millisecond
	urgentAcks  = 2
	// A link is busy for busyLife after busyCount datagrams have awaited one ack.
	busyCount = 8
	busyLife  = time.Second
	// Each arrival is covered by ackOverlap acks in a row.
	ackOverlap = 8
	// remembered is how many numbers below the largest a Receiver knows.
	remembered = packet.MaxAckBitmap * 8
)

// Receiver remembers which datagrams have arrived. The zero value is ready.
type Receiver struct {
	started bool
	largest uint32
	arrival time.Duration
	seen    [remembered]bool // by number modulo remembered

	unacked int
	// urgent is how many more acks are urgent. The next ack has been owed since owed.
	urgent          int
	owed, busyUntil time.Duration
	// lows holds the lowest number that arrived before each recent ack.
	lows   [ackOverlap]uint32
	turn   int
	bitmap [packet.MaxAckBitmap]byte
}

// Fresh reports whether number is neither a duplicate nor too old to tell.
func (r *Receiver) Fresh(number uint32) bool {
	age := int32(r.largest - number)
	return !r.started || age < 0 || age < remembered && !r.seen[number%remembered]
}

// Note records the arrival of a Fresh number.
func (r *Receiver) Note(now time.Duration, number uint32) {
	if !r.started {
		r.started, r.largest = true, number-1
		for i := range r.lows {
			r.lows[i] = number
		}
	}
	if r.Due() == Never {
		r.owed = now
	}
	if r.unacked++; r.unacked >= busyCount {
		r.busyUntil = now + busyLife
	}
	if number != r.largest+1 || now < r.busyUntil {
		r.urgent = urgentAcks
	}
	if ahead := int32(number - r.largest); ahead > 0 {
		for i := range uint32(min(ahead, remembered)) {
			r.seen[(number-i)%remembered] = false
		}
		r.largest, r.arrival = number, now
	}
	r.seen[number%remembered] = true
	if low := &r.lows[r.turn]; int32(number-*low) < 0 {
		*low = number
	}
}

// Due returns when the next ack should leave.
func (r *Receiver) Due() time.Duration {
	switch {
	case r.unacked >= ackEvery:
		return r.owed
	case r.urgent > 0:
		return r.owed + ackInterval
	case r.unacked > 0:
		return r.owed + ackPatience
	default:
		return Never
	}
}

// Overdue reports that more arrivals could outrun what acks can cover.
func (r *Receiver) Overdue() bool { return r.unacked >= remembered/4 }

// Ack returns an ack whose bitmap lasts until the next call. It returns false
// if nothing has ever arrived.
func (r *Receiver) Ack(now time.Duration) (packet.Ack, bool) {
	if !r.started {
		return packet.Ack{}, false
	}
	depth := int32(32)
	for _, low := range r.lows {
		depth = max(depth, int32(r.largest-low))
	}
	bitmap := r.bitmap[:(min(depth, remembered-1)+7)/8]
	clear(bitmap)
	for i := range uint32(min(len(bitmap)*8, remembered-1)) {
		if r.seen[(r.largest-1-i)%remembered] {
			bitmap[i/8] |= 1 << (i % 8)
		}
	}
	if r.unacked > 0 {
		r.turn = (r.turn + 1) % ackOverlap
		r.lows[r.turn] = r.largest
	}
	r.unacked, r.urgent, r.owed = 0, max(r.urgent-1, 0), now
	return packet.Ack{
		Largest: r.largest,
		Arrival: uint32(r.arrival.Microseconds()),
		Delay:   uint32(min((now - r.arrival).Microseconds(), math.MaxUint32)),
		Bitmap:  bitmap,
	}, true
}

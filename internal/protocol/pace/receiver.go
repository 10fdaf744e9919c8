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
	// An ack follows a datagram within ackInterval, or after ackEvery of them.
	ackInterval = 5 * time.Millisecond
	ackEvery    = 96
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
	// repeats is how many more acks are owed, the first of them at due.
	repeats int
	due     time.Duration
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
	if r.repeats == 0 {
		r.due = now + ackInterval
	}
	// The second ack covers for the loss of the last one of a burst.
	r.repeats = 2
	if r.unacked++; r.unacked >= ackEvery {
		r.due = now
	}
}

// Due returns when the next ack should leave.
func (r *Receiver) Due() time.Duration {
	if r.repeats == 0 {
		return Never
	}
	return r.due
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
	r.unacked, r.repeats, r.due = 0, max(r.repeats-1, 0), now+ackInterval
	return packet.Ack{
		Largest: r.largest,
		Arrival: uint32(r.arrival.Microseconds()),
		Delay:   uint32(min((now - r.arrival).Microseconds(), math.MaxUint32)),
		Bitmap:  bitmap,
	}, true
}

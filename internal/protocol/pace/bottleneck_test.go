package pace

import (
	"bytes"
	"container/heap"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/packet"
)

// bottleneck is one emulated link in virtual time, shared by any number of flows.
type bottleneck struct {
	now           time.Duration
	forward, back *emulate.Model
	events        agenda
	planned       int
	// A paced flow that is made now has rows from rowsFrom on, but none during
	// silence. Its sender's clock is ahead by senderClock, and its receiver's
	// gains drift seconds a second.
	rowsFrom, senderClock time.Duration
	silence               [2]time.Duration
	drift                 float64
	// offered counts the bytes sent forward, and delays lists how long each datagram took.
	offered int
	delays  []time.Duration
	// stalls holds the times at which the senders, and the receivers, do not run.
	stalls [2]stalls
	// forge, if set, returns what the receivers send in place of a true ack.
	forge func(packet.Ack) []packet.Ack
}

// stalls is a list of pauses in order: begin, end, begin, end.
type stalls []time.Duration

// randomStalls pauses for 2 ms to longest about every 60 ms, as on a busy machine.
func randomStalls(seed uint64, longest, until time.Duration) (s stalls) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for at := time.Duration(0); at < until; {
		begin := at + time.Duration(rng.Int64N(int64(120*time.Millisecond)))
		at = begin + 2*time.Millisecond + time.Duration(rng.Int64N(int64(longest)))
		s = append(s, begin, at)
	}
	return s
}

// after returns when something due at t gets to run.
func (s stalls) after(t time.Duration) time.Duration {
	if i, _ := slices.BinarySearch(s, t); i%2 == 1 {
		return s[i] + (t-s[i-1])/64 // in order, and not all in one instant
	}
	return t
}

type event struct {
	at    time.Duration
	order int
	do    func()
}

type agenda []event

func (a agenda) Len() int      { return len(a) }
func (a agenda) Swap(i, j int) { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)   { *a = append(*a, e.(event)) }
func (a *agenda) Pop() any     { last := (*a)[len(*a)-1]; *a = (*a)[:len(*a)-1]; return last }

func (a agenda) Less(i, j int) bool {
	return a[i].at < a[j].at || a[i].at == a[j].at && a[i].order < a[j].order
}

func newBottleneck(c emulate.Conditions, seed uint64) *bottleneck {
	return &bottleneck{forward: emulate.NewModel(c, seed), back: emulate.NewModel(c, ^seed)}
}

// at and runUntil use heap.Fix, since Push and Pop allocate.
func (b *bottleneck) at(t time.Duration, do func()) {
	b.planned++
	b.events = append(b.events, event{t, b.planned, do})
	heap.Fix(&b.events, len(b.events)-1)
}

func (b *bottleneck) every(from, period time.Duration, do func()) {
	var tick func()
	tick = func() { do(); b.at(b.now+period, tick) }
	b.at(from, tick)
}

func (b *bottleneck) send(way *emulate.Model, size int, arrive func()) {
	side := b.stalls[0]
	if way == b.forward {
		side, b.offered = b.stalls[1], b.offered+size+emulate.HeaderBytes
	}
	for _, t := range way.Send(b.now, size) {
		if way == b.forward {
			b.delays = append(b.delays, t-b.now)
		}
		b.at(side.after(t), arrive)
	}
}

func (b *bottleneck) runUntil(t time.Duration) {
	for b.events[0].at <= t {
		e, last := b.events[0], len(b.events)-1
		b.events[0], b.events = b.events[last], b.events[:last]
		heap.Fix(&b.events, 0)
		b.now = e.at
		e.do()
	}
}

// overflowed returns the share of the forward bytes that met a full queue.
func (b *bottleneck) overflowed() float64 {
	return 1 - float64(b.forward.Counters().Bytes)/float64(b.offered)
}

// queueing returns a quantile of the forward delay, less the shortest.
func (b *bottleneck) queueing(quantile float64) time.Duration {
	slices.Sort(b.delays)
	return b.delays[int(math.Round(quantile*float64(len(b.delays)-1)))] - b.delays[0]
}

// pacedFlow returns its sender, and its count of the bytes that have arrived.
func (b *bottleneck) pacedFlow(from, tick time.Duration) (*Sender[struct{}], *int) {
	rowsFrom, ahead := b.rowsFrom, b.senderClock
	here := func() time.Duration { return b.now + ahead }
	there := func() time.Duration { return b.now + time.Duration(b.drift*float64(b.now)) }
	s, r, arrived := NewSender(from+ahead, 0, func(struct{}, bool) {}), new(Receiver), new(int)
	s.Audit([]byte{byte(b.planned)})
	send := func(size int) {
		number := s.Next()
		s.Sent(here(), size, struct{}{})
		b.send(b.forward, size+packet.SealOverhead, func() {
			if r.Fresh(number) {
				r.Note(there(), number)
				*arrived += size + Overhead
			}
		})
	}
	b.every(from, tick, func() {
		runs := b.stalls[0].after(b.now) == b.now
		rows := b.now >= rowsFrom && (b.now < b.silence[0] || b.now >= b.silence[1])
		for runs && rows && s.Ready(here()) <= here() {
			send(fullSize - Overhead)
		}
		if runs && s.ProbeDue() <= here() {
			send(8)
			s.Probed()
		}
		if r.Due() <= there() && b.stalls[1].after(b.now) == b.now {
			ack, _ := r.Ack(there())
			ack.Bitmap = bytes.Clone(ack.Bitmap)
			acks := []packet.Ack{ack}
			if b.forge != nil {
				acks = b.forge(ack)
			}
			for _, ack := range acks {
				b.send(b.back, 50, func() { s.OnAck(here(), ack) })
			}
		}
	})
	return s, arrived
}

// renoFlow is a paced Reno sender with quic-go's constants.
func (b *bottleneck) renoFlow(from, tick time.Duration) *int {
	const size = 1452
	var (
		arrived            int
		sentAt             []time.Duration
		settled, recovered int // the packets below are acknowledged or lost, and were sent before the last cut
		window, threshold  = 32.0, 1e9
		srtt, heard        = 100 * time.Millisecond, from
		budget             = 10.0
	)
	cut := func() {
		window = max(0.7*window, 2)
		threshold, recovered = window, len(sentAt)
	}
	ack := func(number int) {
		if number < settled {
			return
		}
		if number > settled && number > recovered {
			cut()
		} else if number >= recovered && window < threshold {
			window++
		} else if number >= recovered {
			window += 1 / window
		}
		settled, heard = number+1, b.now
		srtt += (b.now - sentAt[number] - srtt) / 8
	}
	b.every(from, tick, func() {
		if b.now-heard > 3*srtt {
			cut()
			settled, heard = len(sentAt), b.now
		}
		budget = min(budget+1.25*window*float64(tick)/float64(srtt), max(10, 3*window*float64(tick)/float64(srtt)))
		for ; budget >= 1 && float64(len(sentAt)-settled) < window; budget-- {
			number := len(sentAt)
			sentAt = append(sentAt, b.now)
			b.send(b.forward, size, func() {
				arrived += size + emulate.HeaderBytes
				b.send(b.back, 10, func() { ack(number) })
			})
		}
	})
	return &arrived
}

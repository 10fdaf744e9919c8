package emulate

import (
	"cmp"
	"container/heap"
	"context"
	"net/netip"
	"sync"
	"time"
)

const (
	// An idle Go program's timers fire up to a millisecond late. Sending half
	// of that early centres the error, and lets datagrams leave in batches.
	timerLead = 500 * time.Microsecond
	// maxHeld bounds the bytes in flight in one direction, whatever its rate and delay.
	maxHeld = 128 << 20
)

// epoch is time 0 for all wires, which must agree because they share uplinks and downlinks.
var epoch = time.Now()

// datagram is on its way out of a socket. It reaches its stage when it is due.
type datagram struct {
	due   time.Duration
	stage Stage
	seq   uint64 // keeps the order among equal times
	data  []byte
	via   *socket
	to    netip.AddrPort
}

// wire is one direction of a Proxy. It holds each datagram until its Path says that it arrives.
type wire struct {
	wake chan struct{}

	mu     sync.Mutex
	path   *Path
	clock  time.Duration // the latest time at which a datagram entered the path
	seq    uint64
	flight byArrival
	held   int
	free   []*datagram
}

func newWire(p *Path) *wire { return &wire{path: p, wake: make(chan struct{}, 1)} }

func (w *wire) change(do func(*Path)) {
	w.mu.Lock()
	defer w.mu.Unlock()
	do(w.path)
}

func (w *wire) counters() Counters {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.path.Counters()
}

// offer copies in what it keeps.
func (w *wire) offer(in received, via *socket, to netip.AddrPort) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.held > maxHeld {
		w.path.counters.Offered++
		w.path.counters.Overflowed++
		return
	}
	w.clock = max(w.clock, in.at.Sub(epoch))
	if w.advance(datagram{due: w.clock, stage: AtLink, data: in.data, via: via, to: to}) {
		select {
		case w.wake <- struct{}{}:
		default:
		}
	}
}

// advance holds a copy of d for each time that it reaches its next stage, and
// reports whether one of them is due before all others.
func (w *wire) advance(d datagram) (first bool) {
	times, next := w.path.Advance(d.stage, d.due, len(d.data))
	for _, due := range times {
		c := w.take()
		w.seq++
		*c = datagram{due: due, stage: next, seq: w.seq, data: append(c.data[:0], d.data...), via: d.via, to: d.to}
		w.held += cap(c.data)
		heap.Push(&w.flight, c)
		first = first || w.flight[0] == c
	}
	return first
}

func (w *wire) take() *datagram {
	if len(w.free) == 0 {
		return new(datagram)
	}
	d := w.free[len(w.free)-1]
	w.free = w.free[:len(w.free)-1]
	return d
}

func (w *wire) run(ctx context.Context) {
	timer := time.NewTimer(time.Hour)
	defer timer.Stop()
	var batch []*datagram
	var out writer
	for ctx.Err() == nil {
		var wait time.Duration
		if batch, wait = w.arrived(batch); len(batch) > 0 {
			out.write(batch)
			continue
		}
		timer.Reset(wait)
		select {
		case <-ctx.Done():
		case <-w.wake:
		case <-timer.C:
		}
	}
}

// arrived takes back the batch that was sent. It returns the next one, all for
// one socket, or else how long to wait for it.
func (w *wire) arrived(sent []*datagram) (batch []*datagram, wait time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.free = append(w.free, sent...)
	batch, now := sent[:0], time.Since(epoch)+timerLead
	for len(w.flight) > 0 && len(batch) < batchSize {
		d := w.flight[0]
		if d.due > now || len(batch) > 0 && d.via != batch[0].via {
			return batch, d.due - now
		}
		heap.Pop(&w.flight)
		w.held -= cap(d.data)
		if d.stage == Arrived {
			batch = append(batch, d)
		} else {
			w.advance(*d)
			w.free = append(w.free, d)
		}
	}
	return batch, time.Hour
}

// byArrival implements heap.Interface.
type byArrival []*datagram

func (h byArrival) Len() int      { return len(h) }
func (h byArrival) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h *byArrival) Push(d any)   { *h = append(*h, d.(*datagram)) }

func (h byArrival) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].due, h[j].due), cmp.Compare(h[i].seq, h[j].seq)) < 0
}

func (h *byArrival) Pop() any {
	d := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return d
}

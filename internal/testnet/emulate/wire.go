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

// datagram is on its way out of a socket.
type datagram struct {
	due  time.Duration
	seq  uint64 // keeps the order among equal times
	data []byte
	via  *socket
	to   netip.AddrPort
}

// wire is one direction of a Proxy. It holds each datagram until its Model says that it arrives.
type wire struct {
	origin time.Time
	wake   chan struct{}

	mu     sync.Mutex
	model  *Model
	clock  time.Duration // the latest time given to the model
	seq    uint64
	flight byArrival
	held   int
	free   []*datagram
}

func newWire(m *Model, origin time.Time) *wire {
	return &wire{model: m, origin: origin, wake: make(chan struct{}, 1)}
}

func (w *wire) set(c Conditions) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.model.Set(c)
}

func (w *wire) counters() Counters {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.model.Counters()
}

// offer copies in what it keeps.
func (w *wire) offer(in received, via *socket, to netip.AddrPort) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.held > maxHeld {
		w.model.counters.Offered++
		w.model.counters.Overflowed++
		return
	}
	w.clock = max(w.clock, in.at.Sub(w.origin))
	for _, due := range w.model.Send(w.clock, len(in.data)) {
		d := w.take()
		w.seq++
		*d = datagram{due: due, seq: w.seq, data: append(d.data[:0], in.data...), via: via, to: to}
		w.held += cap(d.data)
		if heap.Push(&w.flight, d); w.flight[0] == d {
			select {
			case w.wake <- struct{}{}:
			default:
			}
		}
	}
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
	batch, now := sent[:0], time.Since(w.origin)+timerLead
	for len(w.flight) > 0 && len(batch) < batchSize {
		d := w.flight[0]
		if d.due > now || len(batch) > 0 && d.via != batch[0].via {
			return batch, d.due - now
		}
		heap.Pop(&w.flight)
		w.held -= cap(d.data)
		batch = append(batch, d)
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

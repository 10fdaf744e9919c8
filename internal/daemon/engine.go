package daemon

import (
	"math"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/internal/daemon/spool"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/transport"
)

const (
	// never is engine.due while the timer is not set.
	never protocol.Time = math.MaxInt64
	// verdictQueue holds the verdicts not yet logged. Status shows any beyond it.
	verdictQueue = 256
)

// engine runs the protocol on whichever goroutine has news for it, so that a
// datagram is handled and answered by the one that read it. Nothing done under
// its lock waits for a disk, a client or a peer.
type engine struct {
	born       time.Time
	self       packet.Key
	log        *zap.Logger
	spool      *spool.Spool
	linkConfig func(*transport.Link) protocol.LinkConfig
	grown      *growth
	fetches    *queue[fetch]
	verdicts   chan protocol.Verdict

	mu      sync.Mutex
	machine setup.Machine
	timer   *time.Timer
	due     protocol.Time
	stopped bool
	ids     map[*transport.Link]protocol.LinkID
	links   map[protocol.LinkID]*transport.Link
	inboxes map[packet.Flow]*queue[protocol.Delivery]
}

func newEngine(c protocol.Config, a *setup.Attacker, s *spool.Spool, linkConfig func(*transport.Link) protocol.LinkConfig, log *zap.Logger) *engine {
	e := &engine{
		born: time.Now(), self: protocol.KeyOf(c.Key), log: log, spool: s, linkConfig: linkConfig, due: never,
		grown:    newGrowth(),
		fetches:  newQueue[fetch](),
		verdicts: make(chan protocol.Verdict, verdictQueue),
		ids:      map[*transport.Link]protocol.LinkID{},
		links:    map[protocol.LinkID]*transport.Link{},
		inboxes:  map[packet.Flow]*queue[protocol.Delivery]{},
	}
	e.machine = setup.NewMachine(c, (*host)(e), a)
	e.timer = time.AfterFunc(never, func() {
		e.do(func(protocol.Time) { e.due = never })
	})
	return e
}

func (e *engine) now() protocol.Time { return time.Since(e.born) }

// do runs work under the lock, and then sends what has become due.
func (e *engine) do(work func(now protocol.Time)) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stopped {
		return
	}
	work(e.now())
	// A timer that fires early costs one Flush, which is less than moving it each time.
	if wake := e.machine.Flush(e.now()); wake < e.due {
		e.due = wake
		e.timer.Reset(wake - e.now())
	}
}

func (e *engine) stop() {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stopped = true
	e.timer.Stop()
}

func (e *engine) stats() protocol.Stats {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.machine.Stats(e.now())
}

// LinkUp implements transport.Handler.
func (e *engine) LinkUp(l *transport.Link) {
	var err error
	e.do(func(now protocol.Time) {
		var id protocol.LinkID
		if id, err = e.machine.AddLink(now, e.linkConfig(l)); err == nil {
			e.ids[l], e.links[id] = id, l
		}
	})
	if err != nil {
		e.log.Warn("a link stays unused", zap.Stringer("peer", l.Peer()), zap.Error(err))
	}
}

// Receive implements transport.Handler.
func (e *engine) Receive(l *transport.Link, datagrams [][]byte) {
	e.do(func(now protocol.Time) {
		if id, ok := e.ids[l]; ok {
			for _, datagram := range datagrams {
				e.machine.Receive(now, id, datagram)
			}
		}
	})
}

// LinkDown implements transport.Handler.
func (e *engine) LinkDown(l *transport.Link) {
	e.do(func(now protocol.Time) {
		if id, ok := e.ids[l]; ok {
			e.machine.RemoveLink(now, id)
			delete(e.ids, l)
			delete(e.links, id)
		}
	})
}

// Published implements spool.Log.
func (e *engine) Published(topic string, end packet.Index) { e.grown.note(topic, end) }

func (e *engine) publish(ends topicEnds) {
	e.do(func(now protocol.Time) {
		for topic, end := range ends {
			e.machine.Published(now, topic, end)
		}
	})
}

// Withdrawn implements spool.Log.
func (e *engine) Withdrawn(topic string, span packet.Span) {
	e.do(func(now protocol.Time) { e.machine.Withdraw(now, topic, span) })
}

// Readers implements spool.Log.
func (e *engine) Readers() spool.Readers { return e.readersIn(e.stats()) }

func (e *engine) readersIn(stats protocol.Stats) spool.Readers {
	readers := spool.Readers{}
	for _, a := range stats.Audiences {
		readers[a.Topic] = append(readers[a.Topic], a.Oldest)
	}
	for _, k := range stats.Sinks {
		if k.Flow.Source == e.self {
			readers[k.Flow.Topic] = append(readers[k.Flow.Topic], k.Next)
		}
	}
	return readers
}

// subscribe starts the deliveries of a flow into inbox.
func (e *engine) subscribe(flow packet.Flow, at protocol.Cursor, inbox *queue[protocol.Delivery]) (err error) {
	e.do(func(now protocol.Time) {
		e.inboxes[flow] = inbox
		if err = e.machine.Subscribe(now, flow, at); err != nil {
			delete(e.inboxes, flow)
		}
	})
	return err
}

func (e *engine) advance(flow packet.Flow, to protocol.Cursor) {
	e.do(func(now protocol.Time) { e.machine.Advance(now, flow, to) })
}

func (e *engine) unsubscribe(flow packet.Flow) {
	e.do(func(now protocol.Time) {
		e.machine.Unsubscribe(now, flow)
		delete(e.inboxes, flow)
	})
}

// showReceipt tells a source what an earlier run had delivered.
func (e *engine) showReceipt(flow packet.Flow, at protocol.Cursor) {
	e.do(func(now protocol.Time) {
		if e.machine.Subscribe(now, flow, at) == nil {
			e.machine.Unsubscribe(now, flow)
		}
	})
}

// host is the engine as the Machine calls it, under the lock.
type host engine

func (h *host) Send(id protocol.LinkID, datagrams [][]byte) {
	if l := h.links[id]; l != nil {
		l.Send(datagrams)
	}
}

func (h *host) Fetch(topic string, span packet.Span) { h.fetches.push(fetch{topic, span}) }

func (h *host) Deliver(d protocol.Delivery) {
	if inbox := h.inboxes[d.Flow]; inbox != nil {
		inbox.push(d)
	}
}

func (h *host) Confirmed(topic string, sink packet.Key, span packet.Span) {
	h.spool.Confirm(topic, sink, span)
}

func (h *host) Judged(v protocol.Verdict) {
	select {
	case h.verdicts <- v:
	default:
	}
}

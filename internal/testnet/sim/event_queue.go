package sim

import (
	"time"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// event is a datagram's arrival at a stage of its path, the end of a handshake (a wire without a
// datagram), or a node's alarm.
type event struct {
	at       time.Duration
	order    uint64
	wire     *wire
	session  int
	datagram []byte
	stage    emulate.Stage
	node     *node
}

func (e *event) before(o *event) bool { return e.at < o.at || e.at == o.at && e.order < o.order }

// eventQueue is a binary heap of events; those of one time keep their order. It is
// typed, as container/heap would allocate for each of millions of datagrams.
type eventQueue struct {
	events []event
	pushed uint64
	// spare holds the buffers of datagrams that have arrived.
	spare [][]byte
}

func (a *eventQueue) next() time.Duration {
	if len(a.events) == 0 {
		return testnet.Never
	}
	return a.events[0].at
}

func (a *eventQueue) push(e event) {
	a.pushed++
	e.order = a.pushed
	a.events = append(a.events, e)
	i := len(a.events) - 1
	for ; i > 0 && e.before(&a.events[(i-1)/2]); i = (i - 1) / 2 {
		a.events[i] = a.events[(i-1)/2]
	}
	a.events[i] = e
}

func (a *eventQueue) pop() event {
	first, n := a.events[0], len(a.events)-1
	last, i := a.events[n], 0
	for child := 1; child < n; i, child = child, 2*child+1 {
		if child+1 < n && a.events[child+1].before(&a.events[child]) {
			child++
		}
		if !a.events[child].before(&last) {
			break
		}
		a.events[i] = a.events[child]
	}
	a.events[i] = last
	a.events = a.events[:n]
	return first
}

// copyOf returns datagram in a buffer of its own.
func (a *eventQueue) copyOf(datagram []byte) []byte {
	var b []byte
	if n := len(a.spare); n > 0 {
		b, a.spare = a.spare[n-1], a.spare[:n-1]
	}
	return append(b[:0], datagram...)
}

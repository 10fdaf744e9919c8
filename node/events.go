package node

import (
	"context"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/status"
)

// Event is a LinkChange, a Verdict, a Received or a Missed. Later versions may add kinds.
type Event interface{ event() }

// LinkChange tells that the link to a neighbour has come up or gone down.
type LinkChange struct {
	Peer peer.ID
	Up   bool
}

// Received tells that a message has ended at this sink, in any of its subscriptions.
type Received struct {
	Transfer Transfer
	// Err is nil if the message was delivered, and otherwise why it was lost.
	Err error
}

// Missed stands for events that were dropped because the reader fell behind.
type Missed struct{ Count int }

func (LinkChange) event() {}
func (Verdict) event()    {}
func (Received) event()   {}
func (Missed) event()     {}

// eventBacklog is how many events wait for one reader.
const eventBacklog = 256

// Events returns what happens from now on. Each call has a channel of its own,
// which is closed when ctx ends or the node closes.
//
// The node never waits for a reader. Beyond 256 unread events, one Missed takes
// the place of the rest; Status then gives the present state.
func (n *Node) Events(ctx context.Context) <-chan Event {
	q, out := newEventQueue(), make(chan Event)
	closed, stop := n.daemon.Watch(q)
	go func() {
		defer close(out)
		defer stop()
		for {
			var to chan Event
			wake, next := q.wake, q.pop()
			if next != nil {
				to, wake = out, nil
			}
			select {
			case to <- next:
			case <-wake:
			case <-ctx.Done():
				return
			case <-closed:
				return
			}
		}
	}()
	return out
}

// eventQueue is the daemon.Watcher of one reader.
type eventQueue struct {
	wake chan struct{}

	mu     sync.Mutex
	events []Event
}

func newEventQueue() *eventQueue { return &eventQueue{wake: make(chan struct{}, 1)} }

func (q *eventQueue) Linked(id peer.ID, up bool) { q.push(LinkChange{id, up}) }
func (q *eventQueue) Judged(v status.Verdict)    { q.push(verdictOf(v)) }

func (q *eventQueue) Received(t status.Transfer, err error) { q.push(Received{transferOf(t), err}) }

func (q *eventQueue) push(e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if last := len(q.events) - 1; last+1 < eventBacklog {
		q.events = append(q.events, e)
	} else if missed, ok := q.events[last].(Missed); ok {
		q.events[last] = Missed{missed.Count + 1}
	} else {
		q.events = append(q.events, Missed{1})
	}
	select {
	case q.wake <- struct{}{}:
	default:
	}
}

// pop returns nil if there is no event.
func (q *eventQueue) pop() (e Event) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.events) > 0 {
		e, q.events = q.events[0], q.events[1:]
	}
	return e
}

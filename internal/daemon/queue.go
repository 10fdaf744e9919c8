package daemon

import (
	"cmp"
	"sync"
	"time"
)

// queue hands work from the protocol to one goroutine, and never makes the
// protocol wait. The protocol's windows bound its length.
type queue[T any] struct {
	// ready has a value whenever there may be items.
	ready chan struct{}

	mu    sync.Mutex
	items []T
	// since is when the first of items came, and drainedSince the first of those in hand.
	since, drainedSince time.Time
}

func newQueue[T any]() *queue[T] { return &queue[T]{ready: make(chan struct{}, 1)} }

func (q *queue[T]) push(item T) {
	q.mu.Lock()
	if len(q.items) == 0 {
		q.since = time.Now()
	}
	q.items = append(q.items, item)
	q.mu.Unlock()
	signal(q.ready)
}

func signal(ready chan<- struct{}) {
	select {
	case ready <- struct{}{}:
	default:
	}
}

// drain returns all items, and takes the previous result for reuse.
func (q *queue[T]) drain(spare []T) []T {
	clear(spare)
	q.mu.Lock()
	defer q.mu.Unlock()
	items := q.items
	q.items, q.since, q.drainedSince = spare[:0], time.Time{}, q.since
	return items
}

// done tells that the drained items have been dealt with.
func (q *queue[T]) done() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.drainedSince = time.Time{}
}

// waited returns the age of the oldest item that is not done.
func (q *queue[T]) waited() time.Duration {
	q.mu.Lock()
	defer q.mu.Unlock()
	if oldest := cmp.Or(q.drainedSince, q.since); !oldest.IsZero() {
		return time.Since(oldest)
	}
	return 0
}

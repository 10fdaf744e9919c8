package daemon

import "sync"

// queue hands work from the protocol to one goroutine, and never makes the
// protocol wait. The protocol's windows bound its length.
type queue[T any] struct {
	// ready has a value whenever there may be items.
	ready chan struct{}

	mu    sync.Mutex
	items []T
}

func newQueue[T any]() *queue[T] { return &queue[T]{ready: make(chan struct{}, 1)} }

func (q *queue[T]) push(item T) {
	q.mu.Lock()
	q.items = append(q.items, item)
	q.mu.Unlock()
	select {
	case q.ready <- struct{}{}:
	default:
	}
}

// drain returns all items, and takes the previous result for reuse.
func (q *queue[T]) drain(spare []T) []T {
	clear(spare)
	q.mu.Lock()
	defer q.mu.Unlock()
	items := q.items
	q.items = spare[:0]
	return items
}

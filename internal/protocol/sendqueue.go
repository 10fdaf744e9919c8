package protocol

import (
	"container/heap"

	"github.com/rlncd/rlncd/packet"
)

// sendQueue is a heap of the generations that have a row to send, least key first. It keeps
// linkGeneration.position. The keys lie side by side, since a window of generations is not in the cache.
type sendQueue []queued

type queued struct {
	key packet.Index
	lg  *linkGeneration
}

// put adds lg, or moves it.
func (q *sendQueue) put(lg *linkGeneration, key packet.Index) {
	if lg.position == 0 {
		q.Push(lg)
	}
	(*q)[lg.position-1].key = key
	heap.Fix(q, lg.position-1)
}

func (q *sendQueue) remove(lg *linkGeneration) {
	if lg.position > 0 {
		heap.Remove(q, lg.position-1)
	}
}

// rekey gives every generation a new key.
func (q *sendQueue) rekey(key func(*linkGeneration) packet.Index) {
	for i, e := range *q {
		(*q)[i].key = key(e.lg)
	}
	heap.Init(q)
}

// first returns the generation in span whose row goes next, or nil.
func (q sendQueue) first(span packet.Span) (first *linkGeneration) {
	if len(q) == 0 || q[0].key == dealt {
		return nil
	}
	if span.Has(q[0].lg.gen.index) {
		return q[0].lg
	}
	for i, e := range q {
		if e.key != dealt && (first == nil || q.Less(i, first.position-1)) && span.Has(e.lg.gen.index) {
			first = e.lg
		}
	}
	return first
}

func (q sendQueue) Len() int { return len(q) }

func (q sendQueue) Less(i, j int) bool {
	return q[i].key < q[j].key || q[i].key == q[j].key && q[i].lg.gen.index < q[j].lg.gen.index
}

func (q sendQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].lg.position, q[j].lg.position = i+1, j+1
}

func (q *sendQueue) Push(x any) {
	lg := x.(*linkGeneration)
	*q = append(*q, queued{lg: lg})
	lg.position = len(*q)
}

func (q *sendQueue) Pop() any {
	last := len(*q) - 1
	lg := (*q)[last].lg
	(*q)[last], *q, lg.position = queued{}, (*q)[:last], 0
	return lg
}

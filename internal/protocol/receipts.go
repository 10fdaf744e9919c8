package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/packet"
)

// earlierReceipts are those that a sink has replaced by one that begins later.
// Any demand may be lost, so they take turns with the current one for a while.
type earlierReceipts struct {
	// queue has the next to be shown first.
	queue []earlierReceipt
	// due tells that the current receipt was shown last.
	due bool
}

type earlierReceipt struct {
	packet.Span
	replaced Time
}

// replace notes that the current receipt goes from old to next, which is then shown first.
func (e *earlierReceipts) replace(now Time, old, next packet.Span) {
	if e.due = e.due && old == next; old.First >= old.End || next.First <= old.First {
		return
	}
	if len(e.queue) == maxEarlier {
		oldest := 0
		for k, r := range e.queue {
			if r.First < e.queue[oldest].First {
				oldest = k
			}
		}
		e.queue = slices.Delete(e.queue, oldest, oldest+1)
	}
	e.queue = append(e.queue, earlierReceipt{old, now})
}

// show returns the receipt for the next demand.
func (e *earlierReceipts) show(now Time, current packet.Span) packet.Span {
	e.queue = slices.DeleteFunc(e.queue, func(r earlierReceipt) bool { return now-r.replaced > receiptLife })
	if !e.due || len(e.queue) == 0 {
		e.due = true
		return current
	}
	r := e.queue[0]
	e.queue, e.due = append(slices.Delete(e.queue, 0, 1), r), false
	return r.Span
}

// Package receipts decides when a sink shows its receipts, and remembers the way back for
// the source's thanks. No node keeps anything for long on behalf of a distant sink.
package receipts

import (
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

const (
	// Life is how long a receipt outlives its subscription, or its replacement by another.
	Life = 5 * time.Minute
	// maxKept bounds a sink's receipts. A source keeps as many.
	maxKept = 16
	// spacing is the least time between two receipts of one sink.
	spacing = 20 * time.Millisecond
	// A receipt is shown again after firstRetry, or firstRepeat if the source has thanked for
	// it, as that may have stopped before it took note. Each wait is twice the last, four times.
	firstRetry  = time.Second
	firstRepeat = 4 * time.Second
	doublings   = 4
)

// Own holds the receipts of one sink: the present one, and those that it has replaced by
// one that begins later. The zero value is ready.
type Own struct {
	all       []receipt
	notBefore time.Duration
}

type receipt struct {
	packet.Span
	// replaced is 0 for the present one.
	replaced, due time.Duration
	// shown counts the times since the source first thanked, or else since it last did.
	shown int
	// waiting tells that the source has not thanked since asked.
	waiting bool
	asked   time.Duration
	thanked packet.Index
}

// Set makes s the present receipt.
func (o *Own) Set(now time.Duration, s packet.Span) {
	if s.First >= s.End {
		return
	}
	n := len(o.all)
	switch {
	case n > 0 && s.First <= o.all[n-1].First:
		if r := &o.all[n-1]; r.Span != s {
			r.Span, r.due, r.shown = s, now, 0
		}
		return
	case n > 0:
		o.all[n-1].replaced = now
	}
	o.all = append(o.all[max(n+1-maxKept, 0):], receipt{Span: s, due: now})
}

// Empty tells that there is no receipt.
func (o *Own) Empty() bool { return len(o.all) == 0 }

// Next returns a receipt that is due, or an empty one, and when to ask again. flood tells
// that the way by the nearest upstream has brought no thanks.
func (o *Own) Next(now time.Duration) (s packet.Span, flood bool, wake time.Duration) {
	o.all = slices.DeleteFunc(o.all, func(r receipt) bool { return r.replaced != 0 && now-r.replaced > Life })
	if len(o.all) == 0 {
		return s, false, now + Life
	}
	r := &o.all[0]
	for i := range o.all {
		if o.all[i].due < r.due {
			r = &o.all[i]
		}
	}
	if wake = max(r.due, o.notBefore); now < wake {
		return s, false, wake
	}
	if !r.waiting {
		r.waiting, r.asked = true, now
	}
	r.due, o.notBefore = now+firstRetry<<min(r.shown, doublings), now+spacing
	r.shown++
	// One lost datagram is no reason to flood.
	return r.Span, now-r.asked > firstRetry*3/2, o.notBefore
}

// Awaits tells whether thanks for s would be news.
func (o *Own) Awaits(s packet.Span) bool { return o.find(s) != nil }

func (o *Own) find(s packet.Span) *receipt {
	for i := range o.all {
		if r := &o.all[i]; r.First == s.First && r.waiting && (s.End > r.thanked || s.End == r.End) {
			return r
		}
	}
	return nil
}

// Thanked takes the source's verified thanks for s.
func (o *Own) Thanked(now time.Duration, s packet.Span) {
	r := o.find(s)
	if r == nil {
		return
	}
	if r.thanked, r.asked = s.End, now; s.End == r.End {
		r.waiting, r.due = false, now+firstRepeat<<min(max(r.shown-1, 0), doublings)
	}
}

// Hasten makes every receipt due, for there is a new way to the source.
func (o *Own) Hasten(now time.Duration) {
	for i := range o.all {
		if r := &o.all[i]; r.waiting {
			r.due, r.shown = min(r.due, now), 0
		}
	}
}

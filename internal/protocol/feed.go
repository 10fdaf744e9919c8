package protocol

import (
	"container/heap"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// The ramp. A link sends most of its usual share of a generation at once,
// oldest generation first. Each of the last rampRows waits for the link to
// move on by a step of generations, about stepSpan in time. A step outlasts
// the way to the sink and back, so little is sent after the sink has enough.
const (
	rampRows = 2
	stepSpan = 220 * time.Millisecond
	minStep  = 4
	// Past steepFrom rows the usual share was plainly too small, and further
	// rows wait only 1/steepness of a step.
	steepFrom = 3
	steepness = 8
	// One turn in aheadEvery goes to a sink that is far ahead of the others.
	aheadEvery = 8
	// turnRows is how many rows a flow sends before the next one on its link.
	turnRows = 32
)

// feed schedules one flow on one link.
//
// No node knows the topology. A busy link is never idle, so at R generations a
// second it gives each its capacity/R rows, and every cut carries what it can.
// The feed only has to spread its rows evenly. It learns holdBack, the lead
// that is usually still unsent when the neighbour stops asking, and spends the
// lead above that first. Since the lead grows as rows arrive, a link that
// merges several inputs sends late, when it can mix them all.
type feed struct {
	link *link
	flow *flow
	// queue holds the edges that have a row to send, least key first.
	queue edgeHeap
	// active tells that the feed is in link.feeds.
	active bool
	// served counts the rows of the current turn on the link, and turns the picks.
	served, turns int

	holdBack float64
	learnt   int
	// rate is in generations a second; closed counts them since the last tick.
	rate   float64
	closed int
	step   float64
}

func (m *Machine) feedOf(e *edge) *feed {
	f, l := e.gen.rec.flow, e.share.link
	at := f.feeds.at(l.id)
	if *at == nil {
		*at = &feed{link: l, flow: f, step: minStep}
	}
	return *at
}

// reserve is the part of e's lead that does not go in the first burst.
func (fd *feed) reserve(e *edge) float64 {
	if fd.learnt > 0 {
		return fd.holdBack + rampRows
	}
	// Before any evidence, assume that the node's links share alike.
	outlets := 0
	for _, s := range e.gen.rec.shares {
		if s != nil && s.wanted > 0 {
			outlets++
		}
	}
	return float64(e.gen.rank())*(1-1/float64(max(outlets, 1))) + rampRows
}

// touch puts e where it belongs in its feed's queue, or takes it out.
func (m *Machine) touch(e *edge) {
	lead, need := 0, 0
	if e.open() {
		lead, need = m.balance(e)
	}
	if min(lead, need) <= 0 {
		if e.place > 0 {
			heap.Remove(&m.feedOf(e).queue, e.place-1)
		}
		return
	}
	fd := m.feedOf(e)
	e.key = fd.key(e, lead)
	if e.place > 0 {
		heap.Fix(&fd.queue, e.place-1)
	} else {
		heap.Push(&fd.queue, e)
	}
	if !fd.active {
		fd.active = true
		fd.link.feeds = append(fd.link.feeds, fd)
	}
}

// key places the next row of e among the generations.
func (fd *feed) key(e *edge, lead int) packet.Index {
	depth := max(fd.reserve(e)-float64(lead)+1, 0)
	if depth > steepFrom {
		depth = steepFrom + (depth-steepFrom)/steepness
	}
	return e.gen.index + packet.Index(depth*fd.step)
}

// next returns the edge whose turn it is, and how many rows it may send.
func (m *Machine) next(fd *feed) (*edge, int) {
	e := fd.queue[0]
	if fd.turns++; fd.turns%aheadEvery == 0 {
		// Oldest first draws sinks together, where one row serves them all,
		// but must not starve those in front.
		if other := fd.queue[m.rng.Uint64()%uint64(len(fd.queue))]; other.gen.index > e.gen.index+minWindow &&
			!fd.flow.oneWindow(e.gen.index, other.gen.index) {
			e = other
		}
	}
	lead, need := m.balance(e)
	return e, min(lead, need, max(int(float64(lead)-fd.reserve(e)), 1))
}

// oneWindow reports whether some sink has room for both a and b.
func (f *flow) oneWindow(a, b packet.Index) bool {
	for w := range f.windows() {
		if w.Has(a) && w.Has(b) {
			return true
		}
	}
	return false
}

// learn takes note of the lead that was left when e's neighbour had enough.
func (m *Machine) learn(e *edge) {
	if e.closed || e.gen.rank() == 0 || e.gen.rec.urgent {
		return
	}
	e.closed = true
	fd := m.feedOf(e)
	lead, _ := m.balance(e)
	fd.closed++
	fd.learnt = min(fd.learnt+1, 8)
	fd.holdBack += (float64(max(lead, 0)) - fd.holdBack) / float64(fd.learnt)
}

// retune fits the step to the rate, and the keys to what was learnt.
func (m *Machine) retune(fd *feed, elapsed Time) {
	fd.rate = smoothRate(fd.rate, fd.closed, elapsed)
	fd.closed = 0
	span := max(stepSpan, 6*fd.link.sender.RTT()/2)
	window := packet.Index(minWindow)
	for w := range fd.flow.windows() {
		window = max(window, w.End-w.First)
	}
	fd.step = min(max(fd.rate*span.Seconds(), minStep), float64(window)/6)
	for _, e := range fd.queue {
		lead, _ := m.balance(e)
		e.key = fd.key(e, lead)
	}
	heap.Init(&fd.queue)
}

// smoothRate averages a rate of events over about half a second.
func smoothRate(rate float64, events int, elapsed Time) float64 {
	dt := max(elapsed.Seconds(), 1e-3)
	return rate + (float64(events)/dt-rate)*min(dt/0.5, 1)
}

// edgeHeap is a heap.Interface that keeps edge.place.
type edgeHeap []*edge

func (h edgeHeap) Len() int { return len(h) }

func (h edgeHeap) Less(i, j int) bool {
	return h[i].key < h[j].key || h[i].key == h[j].key && h[i].gen.index < h[j].gen.index
}

func (h edgeHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *edgeHeap) Push(x any) {
	e := x.(*edge)
	*h = append(*h, e)
	e.place = len(*h)
}

func (h *edgeHeap) Pop() any {
	last := len(*h) - 1
	e := (*h)[last]
	(*h)[last], *h, e.place = nil, (*h)[:last], 0
	return e
}

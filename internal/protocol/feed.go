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
	rampRows = 3
	stepSpan = 300 * time.Millisecond
	minStep  = 4
	// Past steepFrom rows the usual share was plainly too small, and further
	// rows wait only 1/steepness of a step.
	steepFrom = rampRows + 1
	steepness = 8
	// A row that would go before the generation's usual inputs have come waits
	// up to mixWait steps for them.
	mixWait = 2
	// One turn in aheadEvery goes to a sink that is far ahead of the others.
	aheadEvery = 8
	// turnRows is how many rows a flow sends before the next one on its link.
	turnRows = 32
)

// feed schedules one flow on one link.
//
// No node knows the topology. A busy link is never idle, so at R generations a
// second it gives each its capacity/R rows, and every cut carries what it can.
// The feed only has to spread its rows evenly, so it learns how many it has
// usually sent when the neighbour stops asking. It also learns the lead that is
// left over then. A smaller lead means that an input is late, so a link that
// merges several waits a little, and mixes them all.
type feed struct {
	link *link
	flow *flow
	// queue holds the edges that have a row to send, least key first.
	queue edgeHeap
	// active tells that the feed is in link.feeds.
	active bool
	// served counts the rows of the current turn on the link, and turns the picks.
	served, turns int

	// usual and leftOver average, over learnt closings, the useful rows sent
	// and the lead still unsent.
	usual, leftOver float64
	learnt          int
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

// depth returns how far into the ramp the next row of e lies, in rows: by the
// rows sent, and by the lead left. Below 0 it is part of the first burst.
func (fd *feed) depth(e *edge, lead int) (bySent, byLead float64) {
	usual, left := fd.usual, fd.leftOver
	if fd.learnt == 0 {
		// Before any evidence, assume that the node's links share alike.
		outlets := 0
		for _, s := range e.gen.rec.shares {
			if s != nil && s.wanted > 0 {
				outlets++
			}
		}
		usual = float64(e.gen.rec.code.Enough) / float64(max(outlets, 1))
	}
	return float64(e.arrived+e.flight+1) - usual + rampRows, left + rampRows + 1 - float64(lead)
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
	bySent, byLead := fd.depth(e, lead)
	depth := max(bySent, min(byLead, mixWait), 0)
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
	// As many rows go as have the same key.
	bySent, byLead := fd.depth(e, lead)
	same := -max(bySent, byLead)
	if byLead >= mixWait {
		same = mixWait - bySent
	}
	return e, min(lead, need, 1+max(int(same), 0))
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

// learn takes note of where things stood when e's neighbour had enough. Rows
// that were useless do not count, or an excess would keep itself going.
func (m *Machine) learn(e *edge, useless int) {
	if e.closed || e.gen.Rank() == 0 || e.gen.rec.urgent {
		return
	}
	e.closed = true
	fd := m.feedOf(e)
	lead, _ := m.balance(e)
	fd.closed++
	fd.learnt = min(fd.learnt+1, 8)
	fd.usual += (float64(max(e.arrived+e.flight-useless, 0)) - fd.usual) / float64(fd.learnt)
	fd.leftOver += (float64(max(lead, 0)) - fd.leftOver) / float64(fd.learnt)
}

// retune fits the step to the rate, and the keys to what was learnt.
func (m *Machine) retune(fd *feed, elapsed Time) {
	fd.rate = smoothRate(fd.rate, fd.closed, elapsed)
	fd.closed = 0
	span := max(stepSpan, 3*fd.link.sender.RTT())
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

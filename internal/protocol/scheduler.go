package protocol

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

// A link sends most of the rows that a generation usually takes at once,
// oldest generation first. Each of the last spacedRows waits for the link to
// move on by a step of generations, about stepSpan in time. A step outlasts
// the way to the sink and back, so little is sent after the sink has enough.
const (
	spacedRows = 3
	stepSpan   = 300 * time.Millisecond
	// It is minStep generations at least, unless a slow link takes longer than a step for half of each.
	minStep = 4
	// Past steepFrom rows the usual number was plainly too small, and further
	// rows wait only 1/steepness of a step.
	steepFrom = spacedRows + 1
	steepness = 8
	// A row that would go before the generation's usual inputs have come waits
	// up to mixWait steps for them.
	mixWait = 2
)

// scheduler schedules one flow on one link.
//
// No node knows the topology. A busy link is never idle, so at R generations a
// second it gives each its capacity/R rows, and every cut carries what it can.
// The scheduler only has to spread its rows evenly, so it learns how many it has
// usually sent when the neighbour stops asking. It also learns how many innovative
// rows are left over then. Fewer than that mean that an input is late, so a link
// that merges several waits a little, and mixes them all.
type scheduler struct {
	*flowLink
	queue sendQueue
	// active tells that the scheduler is in link.schedulers.
	active bool

	// usualRows and leftOver average, over the last learnt generations, the useful
	// rows sent and the innovative ones still unsent.
	usualRows, leftOver float64
	learnt              int
	// finished counts the generations that the neighbour has had enough of.
	finished tempo
	step     float64
	// tickets numbers the generations in the order of their grants.
	tickets packet.Index
}

// spaced tells that the link carries a part of each generation, and that the neighbour
// leaves it to this node how large. Among sinks, generations go whole.
func (sc *scheduler) spaced() bool {
	in, f := &sc.theirs, sc.flow
	return in.Standing && (!in.Sink || f.plan.spreads || f.source == nil && in.Share < standingPart*packet.Whole)
}

// depth returns how many steps the next row of lg waits: by the rows sent, and by
// the innovative ones left. Below 0 it is part of the first burst.
func (sc *scheduler) depth(lg *linkGeneration, innovative int) (bySent, byInnovative float64) {
	usualRows, left := sc.usualRows, sc.leftOver
	if sc.learnt == 0 {
		// Before any evidence, assume that the node's links carry alike.
		outputs := 0
		for _, lr := range lg.gen.rec.links {
			if lr != nil && lr.laned > 0 {
				outputs++
			}
		}
		usualRows = float64(lg.gen.rec.code.Enough) / float64(max(outputs, 1))
	}
	return float64(lg.arrived+lg.inFlight+1) - usualRows + spacedRows, left + spacedRows + 1 - float64(innovative)
}

// reschedule puts lg where it belongs in its scheduler's queue, or takes it out.
func (m *Machine) reschedule(lg *linkGeneration) {
	innovative, need := 0, 0
	if lg.open() {
		innovative, need = m.rowsDue(lg)
	}
	sc := &lg.linkRec.on.scheduler
	if min(innovative, need) <= 0 {
		sc.queue.remove(lg)
		return
	}
	if lg.yieldsUntil == 0 {
		lg.yieldsUntil = m.now + headStart
	}
	sc.queue.put(lg, sc.key(m.now, lg, innovative))
	if !sc.active {
		sc.active = true
		sc.link.schedulers = append(sc.link.schedulers, sc)
	}
}

// key places the next row of lg among the generations.
func (sc *scheduler) key(now Time, lg *linkGeneration, innovative int) packet.Index {
	if !sc.spaced() {
		return sc.wholeKey(lg)
	}
	if lg.yields(now) || lg.undealt() <= 0 {
		return dealt
	}
	bySent, byInnovative := sc.depth(lg, innovative)
	depth := max(bySent, min(byInnovative, mixWait), 0)
	if depth > steepFrom {
		depth = steepFrom + (depth-steepFrom)/steepness
	}
	return lg.gen.index + packet.Index(depth*sc.step)
}

// burst returns how many rows of lg have the same key.
func (m *Machine) burst(lg *linkGeneration) int {
	sc := &lg.linkRec.on.scheduler
	innovative, need := m.rowsDue(lg)
	if !sc.spaced() {
		return min(innovative, need)
	}
	if lg.yields(m.now) {
		return 0
	}
	bySent, byInnovative := sc.depth(lg, innovative)
	same := -max(bySent, byInnovative)
	if byInnovative >= mixWait {
		same = mixWait - bySent
	}
	return min(innovative, need, 1+max(int(same), 0), lg.undealt())
}

// learn takes note of where things stood when lg's neighbour had enough. Rows
// that were useless do not count, or an excess would keep itself going.
func (m *Machine) learn(lg *linkGeneration, useless int) {
	if lg.finished || lg.gen.Rank() == 0 || lg.gen.rec.tail {
		return
	}
	lg.finished = true
	sc := &lg.linkRec.on.scheduler
	innovative, _ := m.rowsDue(lg)
	sc.finished.count++
	sc.learnt = min(sc.learnt+1, 8)
	sc.usualRows += (float64(max(lg.arrived+lg.inFlight-useless, 0)) - sc.usualRows) / float64(sc.learnt)
	sc.leftOver += (float64(max(innovative, 0)) - sc.leftOver) / float64(sc.learnt)
}

// updateScheduler fits the step to the rate, and the keys to what was learnt.
func (m *Machine) updateScheduler(sc *scheduler, elapsed Time) {
	rate := sc.finished.tick(elapsed)
	span := max(stepSpan, 3*sc.link.sender.RTT())
	window := packet.Index(packet.MaxLaneLen)
	for _, l := range sc.theirs.Lanes {
		window = max(min(window, l.Span.End-l.Span.First), minWindow)
	}
	// A repair takes one round trip of the window, and the news of it another.
	spare := float64(window) - 2.5*rate*sc.link.sender.BaseRTT().Seconds()
	least := min(minStep, span.Seconds()/sc.link.timeFor(sc.flow.records[0].code.Full/2+1).Seconds())
	sc.step = min(max(min(rate*span.Seconds(), spare/6), least), float64(window)/6)
	sc.queue.rekey(func(lg *linkGeneration) packet.Index {
		innovative, _ := m.rowsDue(lg)
		return sc.key(m.now, lg, innovative)
	})
}

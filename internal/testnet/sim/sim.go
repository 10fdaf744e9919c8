// Package sim runs a scenario in virtual time: the daemon's protocol code on
// the emulator's link model, without sockets or disks. One seed gives one
// result. Computing takes no virtual time, and QUIC is not simulated.
package sim

import (
	"context"
	"fmt"
	"time"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// warmUp is how long the network runs before the first message, as daemons do
// while they connect and subscribe.
const warmUp = time.Second

// world is one run. Its clock reads 0 at the start of sending.
type world struct {
	plan    *testnet.Plan
	tracker *testnet.Tracker
	nodes   []*node
	byName  map[string]*node
	wires   []*wire // a scenario's link i is at 2i, and its reverse at 2i+1
	agenda  eventQueue
	now     time.Duration
	checked verifier
	// woken lists the nodes that must be flushed before time moves on.
	woken []*node
}

// Run is a testnet.Driver.
func Run(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (*testnet.Result, error) {
	if s.Lane == config.LaneQUIC {
		return nil, fmt.Errorf("%w: sim does not simulate QUIC, so use lane: paced, or the local driver", testnet.ErrUnsupported)
	}
	w := &world{plan: testnet.NewPlan(s), byName: map[string]*node{}, now: -warmUp}
	var err error
	if w.tracker, err = testnet.NewTracker(ctx, w.plan, "sim", observe); err != nil {
		return nil, err
	}
	if err := w.build(); err != nil {
		return nil, err
	}
	w.runUntil(0)
	w.startTraces()
	for tick := testnet.TickInterval; ctx.Err() == nil; {
		w.runUntil(min(tick, max(w.tracker.NextDue(), w.now)))
		for _, step := range w.tracker.Due(w.now) {
			if err := w.carryOut(step); err != nil {
				return nil, err
			}
		}
		if w.now < tick {
			continue
		}
		if tick += testnet.TickInterval; w.tick() {
			return w.tracker.Finish(), nil
		}
	}
	return nil, ctx.Err()
}

func (w *world) build() error {
	s := w.plan.Scenario
	initial := s.Initial()
	for _, name := range s.Names() {
		n := newNode(w, name)
		n.attacking = initial.Attacking(name)
		w.nodes, w.byName[name] = append(w.nodes, n), n
	}
	for i, ends := range w.plan.Ends() {
		l := s.Links[i]
		from, to := l.Pair()
		// A trace's outages begin with the sending, as in the other drivers.
		ends[0].Conditions, ends[1].Conditions = ends[0].Conditions.Steady(), ends[1].Conditions.Steady()
		forward := newWire(w, w.byName[from], w.byName[to], &ends[0], &ends[1])
		back := newWire(w, w.byName[to], w.byName[from], &ends[1], &ends[0])
		forward.back, back.back, back.noRows = back, forward, l.Directed()
		w.wires = append(w.wires, forward, back)
	}
	for _, n := range w.nodes {
		if initial.Up(n.name) {
			if err := n.start(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *world) startTraces() {
	for i, l := range w.plan.Scenario.Links {
		for way, c := range []emulate.Conditions{l.Conditions, l.BackConditions()} {
			if c.Trace != "" {
				w.wires[2*i+way].path.Set(c)
			}
		}
	}
}

func (w *world) runUntil(end time.Duration) {
	for {
		for i := 0; i < len(w.woken); i++ {
			w.woken[i].flush()
		}
		w.woken = w.woken[:0]
		if w.agenda.next() > end {
			w.now = end
			return
		}
		for w.now = w.agenda.next(); w.agenda.next() == w.now; {
			if e := w.agenda.pop(); e.wire != nil {
				e.wire.arrive(e)
			} else if e.node.alarm == w.now {
				e.node.wake()
			}
		}
	}
}

func (w *world) carryOut(step testnet.Step) error {
	switch e := step.Event; {
	case step.Message != nil:
		return w.byName[step.Message.Source].publish(*step.Message)
	case step.Link >= 0:
		w.wires[2*step.Link].path.Set(step.Conditions)
		w.wires[2*step.Link+1].path.Set(step.BackConditions)
	case e.Kill != "":
		w.byName[e.Kill].kill()
	case e.Start != "":
		return w.byName[e.Start].start()
	case e.StartAttack != "":
		w.byName[e.StartAttack].setAttacking(true)
	case e.StopAttack != "":
		w.byName[e.StopAttack].setAttacking(false)
	}
	return nil
}

// tick reports to the tracker, and tells whether the run is over.
func (w *world) tick() bool {
	for _, n := range w.nodes {
		n.report()
	}
	for i := 0; i < len(w.wires); i += 2 {
		w.tracker.Wire(i/2, w.wires[i].path.Counters(), w.wires[i+1].path.Counters())
	}
	return w.tracker.Tick(w.now)
}

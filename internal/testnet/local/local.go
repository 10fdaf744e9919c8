// Package local runs a scenario in this process: real daemons on loopback
// sockets, with a UDP proxy for each link.
package local

import (
	"context"
	"errors"
	"os"
	"sync/atomic"
	"time"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// run is one scenario under way. One goroutine owns it, apart from tracker, started and fail.
type run struct {
	plan    *testnet.Plan
	state   *scenario.State
	tracker *testnet.Tracker
	nodes   map[string]*node
	links   []*link
	// started is set before any message is sent.
	started atomic.Pointer[time.Time]
	fail    context.CancelCauseFunc
}

// Run implements testnet.Driver. It leaves no file and no goroutine behind.
func Run(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (_ *testnet.Result, err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	r := &run{plan: testnet.NewPlan(s), state: s.Initial(), nodes: map[string]*node{}, fail: fail}
	if r.tracker, err = testnet.NewTracker(ctx, r.plan, "local", observe); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "rlncd-testnet-")
	if err != nil {
		return nil, err
	}
	err = r.build(ctx, dir)
	if err == nil {
		err = r.play(ctx)
	}
	r.stop()
	if err = errors.Join(err, os.RemoveAll(dir)); err != nil {
		return nil, err
	}
	return r.tracker.Finish(), nil
}

func (r *run) now() time.Duration { return time.Since(*r.started.Load()) }

// play starts the clock and follows the scenario to its end.
func (r *run) play(ctx context.Context) error {
	r.started.Store(new(time.Now()))
	for _, l := range r.links {
		l.proxy.SetClock(r.now())
	}
	r.applyConditions()
	return r.tracker.Play(ctx, r.now, func(step testnet.Step) error { return r.take(ctx, step) }, r.report)
}

func (r *run) take(ctx context.Context, step testnet.Step) error {
	if m := step.Message; m != nil {
		r.nodes[m.Source].enqueue(m)
		return nil
	}
	e := step.Event
	r.state.Apply(*e)
	r.applyConditions()
	switch {
	case e.Kill != "":
		r.nodes[e.Kill].kill()
	case e.Start != "":
		return r.nodes[e.Start].start(ctx)
	case e.StartAttack != "":
		r.nodes[e.StartAttack].applyAttack()
	case e.StopAttack != "":
		r.nodes[e.StopAttack].applyAttack()
	}
	return nil
}

func (r *run) report() error {
	now := r.now()
	for _, n := range r.nodes {
		n.report(now)
	}
	for i, l := range r.links {
		forward, back := l.counters()
		r.tracker.Wire(i, forward, back)
	}
	return nil
}

// Package conduct plays a scenario on agents in other processes, in containers or on other hosts.
package conduct

import (
	"context"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

const connectTimeout = time.Minute

// Backend is where the agents run.
type Backend struct {
	// Driver is the name that the result carries.
	Driver string
	// Attach connects to a node's agent, and first starts it if need be. If the
	// connection has a method ExitReason() string, that explains its end.
	Attach func(ctx context.Context, node string) (io.ReadWriteCloser, error)
	// Kill ends an agent at once. If it is nil, the agent is told to stop its node.
	Kill func(node string) error
	// Listen gives a node's multiaddrs, and Address its HOST:PORT as seen over the link with that index.
	Listen  func(node string) []string
	Address func(link int, node string) string
	// LinkPort gives the port at which a link is dialed if it is Split. If it is nil, they follow render.Port.
	LinkPort func(link int) int
	// Ends says which end of a link dials. If it is nil, the first one does.
	Ends func(scenario.Link) (dialer, listener string)
	// Network says whether the links are emulated, which is the default.
	Network testnet.Network
	// Hosts is what the result says of where the nodes ran.
	Hosts []string
	// CopyWorkload sends the workload's file to the sources, which cannot read it where it is.
	CopyWorkload bool
}

// run is one scenario under way. One goroutine owns state, and hands each node what it needs of it.
type run struct {
	Backend
	ctx     context.Context
	fail    context.CancelCauseFunc
	plan    *testnet.Plan
	state   *scenario.State
	links   []*link
	nodes   map[string]*node
	tracker *testnet.Tracker
	// started is zero until the network is ready.
	started time.Time
}

// Run is a testnet.Driver for the backend. It leaves the nodes as the scenario does.
func (backend Backend) Run(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (*testnet.Result, error) {
	if backend.Ends == nil {
		backend.Ends = scenario.Link.Pair
	}
	if backend.LinkPort == nil {
		backend.LinkPort = func(link int) int { return render.Port + 1 + link }
	}
	r := &run{Backend: backend, state: s.Initial(), nodes: map[string]*node{}}
	r.ctx, r.fail = context.WithCancelCause(ctx)
	r.plan = &testnet.Plan{Scenario: s, Network: backend.Network, Hosts: backend.Hosts, Identities: map[string]testnet.Identity{}}
	r.links = r.planLinks()
	for _, name := range s.Names() {
		r.nodes[name] = newNode(r, name)
	}
	err := r.build(observe)
	if err == nil {
		err = r.play()
	}
	r.fail(err)
	for _, n := range r.nodes {
		<-n.idle
		n.detach()
	}
	if err != nil {
		return nil, err
	}
	return r.tracker.Finish(), nil
}

func (r *run) now() time.Duration {
	if r.started.IsZero() {
		return 0
	}
	return time.Since(r.started)
}

// all gives each node the task that task returns, if any, and waits for those.
func (r *run) all(task func(*node) func() error) error {
	var waiting sync.WaitGroup
	for _, n := range r.nodes {
		if do := task(n); do != nil {
			done := n.then(do)
			waiting.Go(func() { <-done })
		}
	}
	waiting.Wait()
	return context.Cause(r.ctx)
}

// build returns once the network is ready to carry a message.
func (r *run) build(observe testnet.Observer) (err error) {
	if err := r.all(func(n *node) func() error { return n.reset }); err != nil {
		return err
	}
	for name, n := range r.nodes {
		r.plan.Identities[name] = testnet.Identity{ID: n.id}
	}
	if r.tracker, err = testnet.NewTracker(r.ctx, r.plan, r.Driver, observe); err != nil {
		return err
	}
	if err := r.all((*node).starter); err != nil {
		return err
	}
	if missing, err := r.await(connectTimeout, r.unconnected); err != nil {
		return err
	} else if missing != "" {
		return fmt.Errorf("%s, even without emulated loss: check that UDP passes between them", missing)
	}
	_, err = r.await(testnet.SubscribeTimeout, r.unsubscribed)
	return err
}

func (r *run) poll() error { return r.all((*node).poller) }

// await polls the nodes before each question. A poll that fails ends r.ctx.
func (r *run) await(limit time.Duration, missing func() string) (string, error) {
	return testnet.Await(r.ctx, limit, testnet.TickInterval, func() string {
		if r.poll() != nil {
			return ""
		}
		return missing()
	})
}

func (r *run) unconnected() string {
	for _, l := range r.links {
		a, b := l.dialer, l.listener
		if r.state.Up(a) && r.state.Up(b) && (!r.nodes[a].connectedTo(r.nodes[b]) || !r.nodes[b].connectedTo(r.nodes[a])) {
			return fmt.Sprintf("%s did not connect to %s at %s", a, b, r.target(l))
		}
	}
	return ""
}

func (r *run) unsubscribed() string {
	return r.plan.Unsubscribed(r.state, func(source string) int { return r.nodes[source].latest.Report.Stats.Subscribers() })
}

// play starts the clock and follows the scenario to its end.
func (r *run) play() error {
	if err := r.all((*node).adjuster); err != nil {
		return err
	}
	r.started = time.Now()
	return r.tracker.Play(r.ctx, r.now, func(step testnet.Step) error { r.take(step); return nil }, r.poll)
}

// take does not wait, so that a container which is slow to start holds up no other step.
func (r *run) take(step testnet.Step) {
	if m := step.Message; m != nil {
		source := r.nodes[m.Source]
		source.then(func() error { return source.send(m.Name) })
		return
	}
	e := *step.Event
	r.state.Apply(e)
	if n := r.nodes[e.Kill]; n != nil {
		n.transition(n.kill)
	}
	if n := r.nodes[e.Start]; n != nil {
		n.transition(n.starter())
	}
	for _, n := range r.nodes {
		if adjust := n.adjuster(); adjust != nil {
			n.then(adjust)
		}
	}
}

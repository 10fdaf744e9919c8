package conduct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/rpc"
	"net/rpc/jsonrpc"
	"slices"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// callTimeout allows for a container that starts on a busy machine.
const callTimeout = 2 * time.Minute

// node is the conductor's end of one agent. Its tasks run one after another.
type node struct {
	run  *run
	name string
	// links lists the indices of the links that it dials: those that name it first.
	links []int

	// The run's goroutine owns these.
	idle    chan struct{} // closed once the last task is done
	setting agent.Setting

	changing atomic.Int32 // the kills and starts under way

	// The tasks own these.
	conn     io.Closer
	client   *rpc.Client
	id       peer.ID
	latest   agent.Progress
	queued   []string              // the messages given to this life
	wires    [][2]emulate.Counters // of earlier lives
	arrivals map[agent.Arrival]bool
}

func newNode(r *run, name string) *node {
	n := &node{run: r, name: name, idle: make(chan struct{}), arrivals: map[agent.Arrival]bool{}}
	close(n.idle)
	for i, l := range r.plan.Scenario.Links {
		if dialer, _ := l.Pair(); dialer == name {
			n.links = append(n.links, i)
		}
	}
	n.wires = make([][2]emulate.Counters, len(n.links))
	return n
}

// then runs task after the earlier ones. Its failure ends the run.
func (n *node) then(task func() error) (done chan struct{}) {
	earlier, done := n.idle, make(chan struct{})
	n.idle = done
	go func() {
		defer close(done)
		if <-earlier; n.run.ctx.Err() != nil {
			return
		}
		if err := task(); err != nil {
			n.run.fail(fmt.Errorf("node %s: %w", n.name, err))
		}
	}()
	return done
}

// transition is then for a slow task, during which the node is not polled.
func (n *node) transition(task func() error) {
	n.changing.Add(1)
	n.then(func() error {
		defer n.changing.Add(-1)
		return task()
	})
}

func (n *node) call(method string, argument, answer any) error {
	ctx, cancel := context.WithTimeoutCause(n.run.ctx, callTimeout, fmt.Errorf("no answer for %v", callTimeout))
	defer cancel()
	if n.client == nil {
		conn, err := n.run.Attach(ctx, n.name)
		if err != nil {
			return err
		}
		n.conn, n.client = conn, jsonrpc.NewClient(conn)
	}
	client := n.client
	defer context.AfterFunc(ctx, func() { client.Close() })()
	err := client.Call("Agent."+method, argument, answer)
	switch {
	case err == nil || errors.As(err, new(rpc.ServerError)):
		return err
	case ctx.Err() != nil:
		return context.Cause(ctx)
	}
	return fmt.Errorf("its container has stopped: %s", cmp.Or(lastWords(n.conn), err.Error()))
}

func lastWords(conn io.Closer) string {
	if witness, ok := conn.(interface{ LastWords() string }); ok {
		return witness.LastWords()
	}
	return ""
}

func (n *node) detach() {
	if n.client != nil {
		n.client.Close()
		n.client = nil
	}
}

func (n *node) reset() error { return n.call("Reset", agent.Version, &n.id) }

// currentSetting cuts the links of a node that is down, so that its neighbours
// hear no goodbye. Until faults is set, the links lose nothing.
func (n *node) currentSetting(faults bool) agent.Setting {
	state := n.run.state
	s := agent.Setting{Attacking: state.Attacking(n.name)}
	for _, i := range n.links {
		c := state.Conditions(i)
		if !faults {
			c.Loss, c.Burst = 0, emulate.Burst{}
		} else if !state.Usable(i) {
			c = c.Cut()
		}
		s.Links = append(s.Links, c)
	}
	return s
}

// adjuster returns the task that brings the node in line with the run's state, or nil if it is.
func (n *node) adjuster(faults bool) func() error {
	s := n.currentSetting(faults)
	if !n.run.state.Up(n.name) || s.Attacking == n.setting.Attacking && slices.Equal(s.Links, n.setting.Links) {
		return nil
	}
	n.setting = s
	return func() error { return n.call("Adjust", s, nil) }
}

// starter returns the task that starts the node, or nil if it is to be down.
func (n *node) starter() func() error {
	if !n.run.state.Up(n.name) {
		return nil
	}
	n.setting = n.currentSetting(!n.run.started.IsZero())
	job := n.job()
	return func() error {
		err := n.call("Start", job, nil)
		for _, name := range n.queued {
			if err == nil {
				err = n.call("Send", name, nil)
			}
		}
		return err
	}
}

func (n *node) job() *agent.Job {
	plan := n.run.plan
	job := &agent.Job{Config: plan.Config(n.name), Setting: n.setting}
	job.Config.Listen = []string{n.run.Listen(n.name)}
	for _, i := range n.links {
		_, other := plan.Scenario.Links[i].Pair()
		job.Dials = append(job.Dials, agent.Dial{
			Peer: plan.Identities[other].ID, Address: n.run.Address(i, other),
			ForwardSeed: plan.LinkSeed(n.name, other), BackSeed: plan.LinkSeed(other, n.name),
		})
	}
	switch plan.Scenario.Nodes[n.name].Role {
	case scenario.Sink:
		for _, source := range plan.Scenario.Sources() {
			job.Sources = append(job.Sources, plan.Identities[source].ID)
		}
	case scenario.Source:
		job.Scenario = new(*plan.Scenario)
		if job.Scenario.Workload.File != "" && n.run.WorkloadFile != "" {
			job.Scenario.Workload.File = n.run.WorkloadFile
		}
	}
	return job
}

func (n *node) send(message string) error {
	n.queued = append(n.queued, message)
	return n.call("Send", message, nil)
}

// kill keeps the messages that the node had not stored, for its next life.
func (n *node) kill() error {
	if err := n.poll(); err != nil {
		return err
	}
	n.queued, n.wires, n.latest = n.queued[min(n.latest.Stored, len(n.queued)):], n.totalWires(), agent.Progress{}
	n.run.tracker.Killed(n.name)
	if n.run.Kill == nil {
		return n.call("Stop", agent.None{}, nil)
	}
	defer n.detach()
	return n.run.Kill(n.name)
}

// poller returns the task that polls the node, or nil if it cannot answer now.
func (n *node) poller() func() error {
	if n.changing.Load() > 0 {
		n.run.tracker.Busy(n.run.now())
		return nil
	}
	if !n.run.state.Up(n.name) {
		return nil
	}
	return n.poll
}

func (n *node) poll() error {
	var p agent.Progress
	if err := n.call("Poll", agent.None{}, &p); err != nil {
		return err
	}
	now, tracker := n.run.now(), n.run.tracker
	n.latest = p
	tracker.Report(now, n.name, p.Report)
	for i, wire := range n.totalWires() {
		tracker.Wire(n.links[i], wire[0], wire[1])
	}
	for _, a := range p.Arrivals {
		if file := (agent.Arrival{Name: a.Name, Digest: a.Digest}); !n.arrivals[file] {
			n.arrivals[file] = true
			tracker.Delivered(now-a.Age, n.name, a.Name, a.Digest)
		}
	}
	if p.Stored < len(n.queued) {
		tracker.Busy(now)
	}
	return nil
}

func (n *node) totalWires() [][2]emulate.Counters {
	total := slices.Clone(n.wires)
	for i := range min(len(total), len(n.latest.Wires)) {
		for way, c := range n.latest.Wires[i] {
			t := &total[i][way]
			t.Offered, t.Oversize, t.Overflowed = t.Offered+c.Offered, t.Oversize+c.Oversize, t.Overflowed+c.Overflowed
			t.Lost, t.Bytes = t.Lost+c.Lost, t.Bytes+c.Bytes
		}
	}
	return total
}

func (n *node) hears(other *node) bool {
	return slices.ContainsFunc(n.latest.Report.Stats.Links, func(l protocol.LinkStats) bool { return l.Up && l.Peer == other.id.String() })
}

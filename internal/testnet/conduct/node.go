package conduct

import (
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

// node is the controller's end of one agent. Its tasks run one after another.
type node struct {
	run  *run
	name string
	// links holds those that it dials, and then those of which it emulates the dialed end.
	links []*link

	// The run's goroutine owns these.
	idle    chan struct{} // closed once the last task is done
	setting agent.Setting

	changing atomic.Int32 // the kills and starts under way

	// The tasks own these.
	conn     io.Closer
	client   *rpc.Client
	id       peer.ID
	workload scenario.Workload // with the path that the agent can read
	latest   agent.Progress
	queued   []string              // the messages given to this incarnation
	wires    [][2]emulate.Counters // of earlier incarnations
	arrivals map[agent.Arrival]bool
}

func newNode(r *run, name string) *node {
	n := &node{run: r, name: name, idle: make(chan struct{}), arrivals: map[agent.Arrival]bool{}}
	close(n.idle)
	for _, l := range r.links {
		if l.dialer == name {
			n.links = append(n.links, l)
		}
	}
	for _, l := range r.links {
		if l.listener == name && l.split {
			n.links = append(n.links, l)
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
	if ended, ok := n.conn.(interface{ ExitReason() string }); ok {
		return fmt.Errorf("its agent has stopped: %s", ended.ExitReason())
	}
	return fmt.Errorf("its agent has stopped: %w", err)
}

func (n *node) detach() {
	if n.client != nil {
		n.client.Close()
		n.client = nil
	}
}

func (n *node) reset() error {
	if err := n.call("Reset", agent.Version, &n.id); err != nil {
		return err
	}
	return n.copyWorkload()
}

func (n *node) send(message string) error {
	n.queued = append(n.queued, message)
	return n.call("Send", message, nil)
}

// kill keeps the messages that the node had not stored, for its next incarnation.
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
		n.links[i].count(tracker, n.name, wire)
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
		total[i] = plus(total[i], n.latest.Wires[i])
	}
	return total
}

func (n *node) connectedTo(other *node) bool {
	return slices.ContainsFunc(n.latest.Report.Stats.Links, func(l protocol.LinkStats) bool { return l.Up && l.Peer == other.id.String() })
}

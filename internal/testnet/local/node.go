package local

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"

	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// node is one of the scenario's nodes, across its restarts.
type node struct {
	run  *run
	name string
	dir  string
	port uint16 // on which it last listened

	daemon  *daemon.Daemon // nil while it is down
	cancel  context.CancelFunc
	workers sync.WaitGroup

	outbox   chan *testnet.Message
	unstored *testnet.Message // taken from outbox; owned by the one sending worker
	backlog  atomic.Int64     // the messages in outbox and unstored
}

func newNode(r *run, name, dir string) *node {
	n := &node{run: r, name: name, dir: dir}
	if s := r.plan.Scenario; s.Nodes[name].Role == scenario.Source {
		n.outbox = make(chan *testnet.Message, s.Workload.Messages)
	}
	return n
}

func (n *node) up() bool { return n.daemon != nil }

func quicAddr(port uint16) string { return fmt.Sprintf("/ip4/%v/udp/%d/quic-v1", loopback, port) }

func (n *node) start(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return context.Cause(ctx)
	}
	err := n.launch()
	if err != nil && n.port != 0 { // another program may have taken the port meanwhile
		n.port = 0
		err = n.launch()
	}
	if err != nil {
		return fmt.Errorf("starting node %s: %w", n.name, err)
	}
	for _, l := range n.run.links {
		if l.listener == n.name {
			l.route.SetTarget(netip.AddrPortFrom(loopback, n.port))
		}
	}
	ctx, n.cancel = context.WithCancel(ctx)
	if n.outbox != nil {
		n.work(ctx, n.sendAll)
	}
	if plan := n.run.plan; plan.Scenario.Nodes[n.name].Role == scenario.Sink {
		for i, source := range plan.Scenario.Sources() {
			n.work(ctx, func(ctx context.Context, d *daemon.Daemon) error {
				return n.receiveAll(ctx, d, source, filepath.Join(n.dir, "from"+strconv.Itoa(i)))
			})
		}
	}
	return nil
}

func (n *node) launch() error {
	plan := n.run.plan
	c := plan.Config(n.name)
	c.Listen = []string{quicAddr(n.port)}
	for _, l := range n.run.links {
		if l.dialer == n.name {
			c.Peers = append(c.Peers, quicAddr(l.route.Addr().Port())+"/p2p/"+plan.Identities[l.listener].ID.String())
		}
	}
	d, err := daemon.Start(daemon.Options{
		DataDir: filepath.Join(n.dir, "data"), Config: c, Key: plan.Identities[n.name].HostKey, NoSocket: true,
		Dormant: !n.run.state.Attacking(n.name), Hooks: plan.Scenario.Hooks(n.name),
	})
	if err != nil {
		return err
	}
	text, _ := d.Addrs()[0].ValueForProtocol(ma.P_UDP) // it is the one in c.Listen
	port, _ := strconv.ParseUint(text, 10, 16)
	n.daemon, n.port = d, uint16(port)
	return nil
}

// work runs job until the node stops. Its failure ends the run.
func (n *node) work(ctx context.Context, job func(context.Context, *daemon.Daemon) error) {
	d := n.daemon
	n.workers.Go(func() {
		if err := job(ctx, d); err != nil && ctx.Err() == nil {
			n.run.fail(fmt.Errorf("node %s: %w", n.name, err))
		}
	})
}

func (n *node) stop() {
	if n.up() {
		n.cancel()
		n.daemon.Close()
		n.workers.Wait()
		n.daemon = nil
	}
}

func (n *node) kill() {
	n.report(n.run.now())
	n.stop()
	n.run.tracker.Killed(n.name)
}

func (n *node) applyAttack() {
	if n.up() {
		n.daemon.SetAttacking(n.run.state.Attacking(n.name))
	}
}

func (n *node) connectedTo(other *node) bool {
	id := other.daemon.ID().String()
	return slices.ContainsFunc(n.daemon.Stats().Links, func(l protocol.LinkStats) bool { return l.Up && l.Peer == id })
}

func (n *node) report(now time.Duration) {
	if !n.up() {
		return
	}
	n.run.tracker.Report(now, n.name, testnet.Report{Stats: n.daemon.Stats(), Injected: n.daemon.Injected()})
	if n.backlog.Load() > 0 {
		n.run.tracker.Busy(now)
	}
}

func (n *node) enqueue(m *testnet.Message) {
	n.backlog.Add(1)
	n.outbox <- m
}

// sendAll sends a message again if the node was killed before it was stored.
func (n *node) sendAll(ctx context.Context, d *daemon.Daemon) error {
	for {
		if n.unstored == nil {
			select {
			case <-ctx.Done():
				return nil
			case n.unstored = <-n.outbox:
			}
		}
		if err := send(ctx, d, n.unstored); err != nil {
			return err
		}
		n.unstored = nil
		n.backlog.Add(-1)
	}
}

func send(ctx context.Context, d *daemon.Daemon, m *testnet.Message) error {
	content, err := m.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = d.Send(ctx, daemon.Send{Topic: testnet.Topic, Name: m.Name, Size: m.Size}, content)
	return err
}

func (n *node) receiveAll(ctx context.Context, d *daemon.Daemon, source, folder string) error {
	return d.Receive(ctx, daemon.Receive{Topic: testnet.Topic, From: n.run.plan.Identities[source].ID, Folder: folder, OnEnd: func(t status.Transfer) {
		if t.State == status.Delivered {
			now := n.run.now()
			n.workers.Go(func() { n.verify(now, t) })
		}
	}})
}

// verify reads back the file that the sink wrote, even if the node is killed meanwhile.
func (n *node) verify(now time.Duration, t status.Transfer) {
	f, err := os.Open(t.Path)
	if err != nil {
		n.run.fail(err)
		return
	}
	defer f.Close()
	digest, err := testnet.DigestOf(context.Background(), f)
	if err != nil {
		n.run.fail(err)
		return
	}
	n.run.tracker.Delivered(now, n.name, t.Name, digest)
}

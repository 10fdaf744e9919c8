package soak

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	topic = "soak"
	loss  = 0.05
	delay = 5 * units.Millisecond
	// A daemon is killed after up to maxUptime, and stays away for up to maxDowntime.
	maxUptime   = 4 * time.Second
	maxDowntime = time.Second
)

// network is three ways from a source to a sink, and a second sink.
//
//	         ┌─ attacker ─┐
//	source ──┼─ flaky ────┼── sink
//	         └─ relay ────┘
//	              └────────── visitor
type network struct {
	root         string
	source, sink *fleet.Node
	// The steady daemons are measured, and the churned ones killed.
	steady, churned []*fleet.Node
	links           []*emulate.Proxy
}

func (n *network) start(o Options) error {
	var nodes []*fleet.Node
	for _, name := range []string{"source", "relay", "attacker", "sink", "flaky", "visitor"} {
		node, err := o.Program.NewNode(n.root, name)
		if err != nil {
			return err
		}
		nodes = append(nodes, node)
	}
	source, relay, attacker, sink, flaky, visitor := nodes[0], nodes[1], nodes[2], nodes[3], nodes[4], nodes[5]
	n.source, n.sink, n.steady, n.churned = source, sink, nodes[:4], nodes[4:]
	// The store reaches its final size within the first third of the run.
	source.Flags = []string{"--set", "retention.size=64MiB", "--set", fmt.Sprint("retention.age=", max(o.Duration/5, stallLimit))}
	attacker.Flags = []string{"--set", "attack={kind: random, rows: 2}"}
	visitor.Flags = []string{"--set", fmt.Sprintf("subscriptions=[{topic: %s, from: %s, out: %q}]", topic, source.ID, n.visitorFolder())}
	for _, ends := range [][2]*fleet.Node{
		{relay, source}, {attacker, source}, {flaky, source}, {sink, relay}, {sink, attacker}, {sink, flaky}, {visitor, relay},
	} {
		seed := o.Seed + 2*uint64(len(n.links))
		link := emulate.NewProxy(emulate.Conditions{Rate: o.Rate, Loss: loss, Delay: delay}.WithDefaults(), seed, seed+1)
		n.links = append(n.links, link)
		route, err := link.Listen("127.0.0.1:0")
		if err != nil {
			return err
		}
		route.SetTarget(ends[1].Socket)
		ends[0].Dial(ends[1], route.Addr())
	}
	for _, node := range nodes {
		if err := node.Start(); err != nil {
			return err
		}
	}
	return nil
}

func (n *network) visitorFolder() string { return filepath.Join(n.root, "visitor-files") }

func (n *network) close() {
	for _, node := range slices.Concat(n.steady, n.churned) {
		node.Kill()
	}
	for _, link := range n.links {
		link.Close()
	}
}

// deaths returns the last words of the steady daemons that have ended.
func (n *network) deaths() (err error) {
	for _, node := range n.steady {
		if !node.Running() {
			err = errors.Join(err, died(node))
		}
	}
	return err
}

func died(node *fleet.Node) error {
	log := node.Log()
	return fmt.Errorf("daemon %s died; its log ends:\n%s", node.Name, log[max(0, len(log)-8000):])
}

func (n *network) churn(ctx context.Context, rng *rand.Rand, r *Result) error {
	for {
		if err := pause(ctx, time.Duration(rng.Int64N(int64(maxUptime)))); err != nil {
			return err
		}
		victim := n.churned[rng.IntN(len(n.churned))]
		if !victim.Running() {
			return died(victim)
		}
		victim.Kill()
		r.Kills++
		files, _ := os.ReadDir(n.visitorFolder())
		for _, f := range files {
			_ = os.Remove(filepath.Join(n.visitorFolder(), f.Name()))
		}
		if err := pause(ctx, time.Duration(rng.Int64N(int64(maxDowntime)))); err != nil {
			return err
		}
		if err := victim.Start(); err != nil {
			return err
		}
	}
}

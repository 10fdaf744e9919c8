package compare

import (
	"bytes"
	"flag"
	"io"
	"slices"
	"strconv"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/tools/checkout"
)

var otherProgram = flag.String("rlncd", "", "absolute `path` of another rlncd: BenchmarkBroadcast runs it in place of the checkout's, and BenchmarkRelay beside it")

// buildCheckout returns the path of the checkout's rlncd.
func buildCheckout(tb testing.TB) string {
	root, err := checkout.Root()
	check(tb, err)
	path, err := checkout.Build(root, tb.TempDir())
	check(tb, err)
	return path
}

// daemonOverlay runs "rlncd run" with default settings, a process for each node.
// Messages enter and leave by the control sockets, as with "send -" and "recv".
func daemonOverlay(tb testing.TB) overlay {
	program := fleet.Program{Path: *otherProgram}
	if program.Path == "" {
		program.Path = buildCheckout(tb)
	}
	return func(tb testing.TB, n network, subscriptions []*subscription) programs {
		nodes := startFleet(tb, program, n)
		for _, s := range subscriptions {
			request := control.Recv{Topic: topic, From: nodes[s.source].ID}
			inBackground(tb, func() error { return nodes[s.sink].Client().Recv(tb.Context(), request, io.NewOffsetWriter(s, 0)) })
		}
		publish := func(source, offset int, content []byte) error {
			request := control.Send{Topic: topic, Name: strconv.Itoa(offset), Size: int64(len(content))}
			return nodes[source].Client().Send(tb.Context(), request, bytes.NewReader(content))
		}
		return programs{"rlncd", publish, func() uint64 { return rowBytes(tb, nodes) }}
	}
}

func rowBytes(tb testing.TB, nodes []*fleet.Node) (total uint64) {
	for _, node := range nodes {
		s, err := node.Status()
		check(tb, err)
		for _, p := range s.Peers {
			total += p.BytesSent - p.ControlBytesSent
		}
	}
	return total
}

func startFleet(tb testing.TB, program fleet.Program, n network) []*fleet.Node {
	nodes, root := make([]*fleet.Node, n.nodes), tb.TempDir()
	for i := range nodes {
		var err error
		nodes[i], err = program.NewNode(root, strconv.Itoa(i))
		check(tb, err)
	}
	for i, e := range n.edges {
		nodes[e.dialer].Dial(nodes[e.listener], n.route(tb, i, nodes[e.listener].Socket))
	}
	for _, node := range nodes {
		check(tb, node.Start())
		tb.Cleanup(node.Kill)
	}
	connected := func(from, to int) bool {
		s, err := nodes[from].Status()
		check(tb, err)
		return slices.ContainsFunc(s.Peers, func(p status.Peer) bool { return p.ID == nodes[to].ID && p.Connected })
	}
	for _, e := range n.edges {
		await(tb, "the daemons to connect", func() bool { return connected(e.dialer, e.listener) && connected(e.listener, e.dialer) })
	}
	return nodes
}

// inBackground runs a job that must last until the context of tb ends.
func inBackground(tb testing.TB, job func() error) {
	done := make(chan struct{})
	tb.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		if err := job(); tb.Context().Err() == nil {
			tb.Errorf("a receiver ended early: %v", err)
		}
	}()
}

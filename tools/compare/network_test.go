package compare

import (
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	uplinkRate = 10 * units.Mbit
	hopDelay   = 25 * units.Millisecond
)

// An edge joins two numbered nodes. The later one dials, so its first try succeeds.
type edge struct{ dialer, listener int }

func edgeOf(a, b int) edge { return edge{max(a, b), min(a, b)} }

// regularGraph gives each node an even number of random neighbours. It starts
// from a ring, and swaps the ends of pairs of edges until nothing of that is left.
func regularGraph(nodes, degree int, random *rand.Rand) (edges []edge) {
	for a := range nodes {
		for step := range degree / 2 {
			edges = append(edges, edgeOf(a, (a+step+1)%nodes))
		}
	}
	isNew := func(e edge) bool { return e.dialer != e.listener && !slices.Contains(edges, e) }
	for range 100 * len(edges) {
		x, y := &edges[random.IntN(len(edges))], &edges[random.IntN(len(edges))]
		ends, side := [2]int{y.dialer, y.listener}, random.IntN(2)
		if p, q := edgeOf(x.dialer, ends[side]), edgeOf(x.listener, ends[1-side]); isNew(p) && isNew(q) {
			*x, *y = p, q
		}
	}
	return edges
}

// A network has an emulated link for each edge of a graph. The links of a node share its uplink.
type network struct {
	nodes int
	edges []edge
	links []*emulate.Proxy
}

// newNetwork returns one that loses nothing yet.
func newNetwork(tb testing.TB, nodes int, edges []edge, random *rand.Rand) network {
	n := network{nodes: nodes, edges: edges}
	access := make([]*emulate.Node, nodes)
	for i := range access {
		access[i] = emulate.NewNode(emulate.Access{Uplink: uplinkRate})
	}
	end := func(node int) *emulate.End {
		return &emulate.End{Node: access[node], Conditions: emulate.Conditions{Delay: hopDelay}, Seed: random.Uint64()}
	}
	for _, e := range edges {
		link := emulate.NewLink(end(e.dialer), end(e.listener))
		tb.Cleanup(link.Close)
		n.links = append(n.links, link)
	}
	return n
}

// route returns the address through which the dialer of edge i reaches the listener's socket.
func (n network) route(tb testing.TB, i int, socket netip.AddrPort) netip.AddrPort {
	return path{n.links[i]}.to(tb, socket)
}

func (n network) setLoss(loss units.Percent) {
	for _, link := range n.links {
		link.Set(emulate.Conditions{Delay: hopDelay, Loss: loss})
	}
}

// bytes counts what all nodes have sent, with IP and UDP headers, whether or not it arrived.
func (n network) bytes() (total uint64) {
	for _, link := range n.links {
		forward, back := link.Counters()
		total += forward.Bytes + back.Bytes
	}
	return total
}

// awaitQuiet waits for a span in which all nodes together send less data than a quarter of
// what one uplink carries. It returns n.bytes at the start of that span, since control messages go on.
func (n network) awaitQuiet(tb testing.TB, dataBytes func() uint64) (bytes uint64) {
	const span = 200 * time.Millisecond
	await(tb, "quiet links", func() bool {
		bytes = n.bytes()
		before := dataBytes()
		time.Sleep(span)
		return float64(dataBytes()-before)*8/span.Seconds() < float64(uplinkRate)/4
	})
	return bytes
}

func await(tb testing.TB, what string, done func() bool) {
	tb.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if tb.Failed() || time.Now().After(deadline) {
			tb.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestRegularGraphHasItsDegreeAndFollowsTheSeed(t *testing.T) {
	const nodes, degree = 20, 6
	draw := func(seed uint64) []edge { return regularGraph(nodes, degree, rand.New(rand.NewPCG(seed, 0))) }
	edges := draw(1)
	var degrees [nodes]int
	for i, e := range edges {
		if e.dialer <= e.listener || slices.Contains(edges[:i], e) {
			t.Errorf("%v is a loop, is reversed or comes twice", e)
		}
		degrees[e.dialer]++
		degrees[e.listener]++
	}
	if slices.Min(degrees[:]) != degree || slices.Max(degrees[:]) != degree {
		t.Errorf("the degrees are %v", degrees)
	}
	if !slices.Equal(edges, draw(1)) || slices.Equal(edges, draw(2)) {
		t.Error("the graph does not follow the seed")
	}
}

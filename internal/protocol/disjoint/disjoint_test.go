package disjoint

import (
	"math/rand/v2"
	"testing"
	"time"
)

// network has node 0 as its source. What a node says takes each link its own time.
type network struct {
	links [][]*Link
	wires []*wire
	sinks map[int]*Sink
	now   time.Duration
}

type word struct {
	offer int
	claim bool
}

// wire is one direction of a link, with a word for each tick of its delay.
type wire struct {
	from, to  int
	near, far *Link
	underWay  []word
	cut       bool
}

const tick = 2 * time.Millisecond

func newNetwork(nodes int, edges [][2]int, rng *rand.Rand, sinks ...int) *network {
	n := &network{links: make([][]*Link, nodes), sinks: map[int]*Sink{}}
	for _, e := range edges {
		a, b, delay := &Link{Trip: 100 * time.Millisecond}, &Link{Trip: 100 * time.Millisecond}, 1+rng.IntN(8)
		n.links[e[0]], n.links[e[1]] = append(n.links[e[0]], a), append(n.links[e[1]], b)
		n.wires = append(n.wires,
			&wire{from: e[0], to: e[1], near: a, far: b, underWay: make([]word, delay)},
			&wire{from: e[1], to: e[0], near: b, far: a, underWay: make([]word, delay)})
	}
	for _, s := range sinks {
		n.sinks[s] = &Sink{}
	}
	return n
}

func (n *network) run(d time.Duration) {
	for end := n.now + d; n.now < end; n.now += tick {
		for i, links := range n.links {
			if s := n.sinks[i]; s != nil {
				s.Claim(n.now, links)
			} else if i == 0 {
				Source(links)
			} else {
				Relay(n.now, links, len(n.links))
			}
		}
		for _, w := range n.wires {
			heard := w.underWay[0]
			if w.underWay = append(w.underWay[1:], word{w.near.Offer(), w.near.Claimed()}); w.cut {
				heard = word{}
			}
			w.far.Spare, w.far.Theirs = heard.offer, heard.claim
		}
	}
}

// paths returns how many end at each node, less those that begin there.
func (n *network) paths() []int {
	net := make([]int, len(n.links))
	for _, w := range n.wires {
		if w.far.OnPath() {
			net[w.to]++
			net[w.from]--
		}
	}
	return net
}

// maxFlow counts the disjoint paths from node 0 to a sink, by search in the residual graph.
func (n *network) maxFlow(sink int) (paths int) {
	flow := make([]int, len(n.wires))
	var reach func(at int, seen []bool) bool
	reach = func(at int, seen []bool) bool {
		seen[at] = true
		for i, w := range n.wires {
			if w.from == at && !w.cut && flow[i] < 1 && !seen[w.to] && (w.to == sink || reach(w.to, seen)) {
				flow[i]++
				flow[i^1]--
				return true
			}
		}
		return false
	}
	for reach(0, make([]bool, len(n.links))) {
		paths++
	}
	return paths
}

func (n *network) check(t *testing.T, seed uint64, sink int) {
	t.Helper()
	net := n.paths()
	if want := n.maxFlow(sink); net[sink] != want || net[0] != -want {
		t.Fatalf("seed %d: %d paths leave the source and %d reach the sink, want %d", seed, -net[0], net[sink], want)
	}
	for i, left := range net[1:] {
		if i+1 != sink && left != 0 {
			t.Fatalf("seed %d: %d paths end at relay %d", seed, left, i+1)
		}
	}
}

func randomEdges(rng *rand.Rand, nodes int) (edges [][2]int) {
	for a := range nodes {
		for b := range a {
			if rng.Float64() < 4/float64(nodes) {
				edges = append(edges, [2]int{a, b})
			}
		}
	}
	return edges
}

func TestALaterPathMovesAnEarlierOneAside(t *testing.T) {
	// The shortest way, 0 1 2 7, takes a link from each of the only two disjoint ones.
	edges := [][2]int{{0, 1}, {1, 2}, {2, 7}, {1, 3}, {3, 4}, {4, 7}, {0, 5}, {5, 6}, {6, 2}}
	n := newNetwork(8, edges, rand.New(rand.NewPCG(1, 1)), 7)
	n.run(2 * time.Second)
	n.check(t, 1, 7)
	if middle := n.wires[2]; middle.far.OnPath() || middle.near.OnPath() {
		t.Error("the link from 1 to 2 is still on a path")
	}
}

func TestThePathsAreAsManyAsTheMinCutAlsoAfterLinksFail(t *testing.T) {
	const nodes = 24
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		n := newNetwork(nodes, randomEdges(rng, nodes), rng, nodes-1)
		n.run(5 * time.Second)
		n.check(t, seed, nodes-1)
		for range 6 {
			at := rng.IntN(len(n.wires))
			n.wires[at].cut, n.wires[at^1].cut = true, true
		}
		n.run(5 * time.Second)
		n.check(t, seed, nodes-1)
	}
}

func TestNoClaimOutlivesTheSinksThatCompeteForLinks(t *testing.T) {
	const nodes = 24
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 3))
		n := newNetwork(nodes, randomEdges(rng, nodes), rng, 21, 22, 23)
		n.run(4 * time.Second)
		if net := n.paths(); net[0]+net[21]+net[22]+net[23] != 0 {
			t.Fatalf("seed %d: a path ends at a relay: %v", seed, net)
		}
		clear(n.sinks)
		n.run(time.Second)
		for _, w := range n.wires {
			if w.near.Claimed() {
				t.Fatalf("seed %d: node %d still claims its link from %d", seed, w.from, w.to)
			}
		}
	}
}

func TestAPathComesBeforeASpareWayAndThatBeforeNone(t *testing.T) {
	inOrder := []*Link{{Spare: 9, ours: true}, {Spare: 1}, {Spare: 3, ours: true, Theirs: true}, {Spare: 200}, {}}
	for i, a := range inOrder {
		for _, b := range inOrder[i+1:] {
			if Compare(a, b) >= 0 || Compare(b, a) <= 0 {
				t.Errorf("%+v does not come before %+v", *a, *b)
			}
		}
	}
}

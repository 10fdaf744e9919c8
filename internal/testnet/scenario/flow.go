package scenario

import (
	"cmp"
	"slices"

	"github.com/rlncd/rlncd/internal/units"
)

// MinCut returns a rate that the slowest sink cannot exceed: the least, over the sinks, of the
// max-flow from the source. Links have the capacity rate × (1 - loss), and nodes that of their
// uplinks and downlinks. It is less if the uplinks cannot supply all sinks at once.
// Sinks that are down do not count. With several sources it is the most that they can send
// together in equal parts.
func (st *State) MinCut() units.Rate {
	n := st.network(false)
	sinks := slices.DeleteFunc(st.scenario.Sinks(), func(sink string) bool { return !st.Up(sink) })
	if len(sinks) == 0 {
		return 0
	}
	g, least := n.flowGraph(), n.supplyBound(sinks)
	for _, sink := range sinks {
		least = g.fairFlow(n.index[sink], least)
	}
	return least
}

// MaxFlow returns the max-flow from the source to one node.
func (st *State) MaxFlow(node string) units.Rate {
	n := st.network(false)
	return n.flowGraph().fairFlow(n.index[node], unlimited)
}

// Reachable returns the nodes to which rows can travel from source.
func (st *State) Reachable(source string) map[string]bool { return st.network(false).reachable(source) }

// HonestlyReachable returns the nodes to which rows can travel from source without passing an attacker.
func (st *State) HonestlyReachable(source string) map[string]bool {
	return st.network(true).reachable(source)
}

// network holds the ways that rows can take, between nodes that are numbered in the order of Names.
type network struct {
	index map[string]int
	nodes []Node
	hops  [][]hop // those that leave each node
}

// hop is a direction of a link that carries rows.
type hop struct {
	to int
	// rate is the most that can be sent on it, and passing the part of that which is not lost.
	rate    units.Rate
	passing float64
}

func (h hop) capacity() units.Rate { return units.Rate(float64(h.rate)*h.passing + 0.5) }

func (st *State) network(honest bool) *network {
	s := st.scenario
	n := &network{index: map[string]int{}, hops: make([][]hop, len(s.Nodes))}
	for i, name := range s.Names() {
		n.index[name], n.nodes = i, append(n.nodes, s.Nodes[name])
	}
	add := func(link, way int, from, to string) {
		c := st.conditions(link, way)
		h := hop{n.index[to], min(c.Rate, cmp.Or(s.Nodes[from].Uplink, unlimited)), 1 - c.MeanLoss()}
		if h.capacity() > 0 && (!honest || !st.Attacking(from)) {
			n.hops[n.index[from]] = append(n.hops[n.index[from]], h)
		}
	}
	for i, l := range s.Links {
		if a, b := l.Pair(); st.Usable(i) {
			if add(i, 0, a, b); !l.Directed() {
				add(i, 1, b, a)
			}
		}
	}
	return n
}

func (n *network) reachable(source string) map[string]bool {
	g := n.flowGraph()
	level, reached := g.levels(n.index[source], g.capacity), map[string]bool{}
	for name, i := range n.index {
		reached[name] = level[i] > 0
	}
	return reached
}

// flowGraph has a vertex for each node, and one more for each uplink and downlink.
func (n *network) flowGraph() *graph {
	g := newGraph(len(n.nodes))
	entries := make([]int, len(n.nodes))
	for i, node := range n.nodes {
		if entries[i] = i; node.Downlink > 0 {
			entries[i] = g.addVertex()
			g.addArc(entries[i], i, node.Downlink)
		}
		if node.Role == Source {
			g.addInput(i)
		}
	}
	for i, node := range n.nodes {
		exit := i
		if node.Uplink > 0 {
			exit = g.addVertex()
			g.addArc(i, exit, deliverable(node.Uplink, n.hops[i]))
		}
		for _, h := range n.hops[i] {
			g.addArc(exit, entries[h.to], h.capacity())
		}
	}
	return g
}

// supplyBound returns the most that every sink can receive at once, if all its neighbours had
// the data. A max-flow looks at one sink, but a datagram that uses an uplink reaches only one.
// In a broadcast on a full mesh this is the sum of the uplinks over the number of sinks.
func (n *network) supplyBound(sinks []string) units.Rate {
	if !slices.ContainsFunc(n.nodes, func(node Node) bool { return node.Uplink > 0 }) {
		return unlimited
	}
	// The flow runs backwards, in equal parts: from the sinks, by their neighbours' uplinks, to one vertex.
	g, isSink := newGraph(len(n.nodes)), make([]bool, len(n.nodes))
	for _, sink := range sinks {
		g.addInput(n.index[sink])
		isSink[n.index[sink]] = true
	}
	all := g.addVertex()
	for i, node := range n.nodes {
		hops := slices.DeleteFunc(slices.Clone(n.hops[i]), func(h hop) bool { return !isSink[h.to] })
		uplink := g.addVertex()
		g.addArc(uplink, all, deliverable(cmp.Or(node.Uplink, unlimited), hops))
		for _, h := range hops {
			g.addArc(h.to, uplink, h.capacity())
		}
	}
	return g.fairFlow(all, unlimited) / units.Rate(len(sinks))
}

// deliverable returns the most that arrives over some hops that share an uplink.
// Lost datagrams have used the uplink, so the hops with the least loss go first.
func deliverable(uplink units.Rate, hops []hop) (total units.Rate) {
	for _, h := range slices.SortedFunc(slices.Values(hops), func(a, b hop) int { return cmp.Compare(b.passing, a.passing) }) {
		h.rate = min(h.rate, uplink)
		uplink, total = uplink-h.rate, total+h.capacity()
	}
	return total
}

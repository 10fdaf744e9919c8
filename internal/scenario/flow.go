package scenario

import (
	"math"

	"github.com/rlncd/rlncd/internal/units"
)

// MinCut returns the least, over the sinks, of the max-flow from the source
// with capacities rate × (1 - loss). Sinks that are down do not count.
func (st *State) MinCut() units.Rate {
	g := st.graph(false)
	least := units.Rate(math.MaxInt64)
	for _, sink := range st.scenario.Sinks() {
		if st.Up(sink) {
			least = g.maxFlow(g.index[sink], least)
		}
	}
	if least == math.MaxInt64 {
		return 0
	}
	return least
}

// MaxFlow returns the max-flow from the source to one node.
func (st *State) MaxFlow(node string) units.Rate {
	g := st.graph(false)
	return g.maxFlow(g.index[node], math.MaxInt64)
}

// Reachable returns the nodes to which rows can travel from the source.
func (st *State) Reachable() map[string]bool { return st.graph(false).reachable() }

// HonestlyReachable returns the nodes to which rows can travel without passing an attacker.
func (st *State) HonestlyReachable() map[string]bool { return st.graph(true).reachable() }

// graph is a flow network. Arcs i and i^1 are each other's reverse.
type graph struct {
	index    map[string]int
	source   int
	out      [][]int // the arcs that leave each node
	head     []int
	capacity []units.Rate
}

func (st *State) graph(honest bool) *graph {
	s := st.scenario
	g := &graph{index: map[string]int{}, out: make([][]int, len(s.Nodes))}
	for i, name := range s.Names() {
		g.index[name] = i
	}
	g.source = g.index[s.Source()]
	addArc := func(from, to string, capacity units.Rate) {
		if honest && st.Attacking(from) {
			capacity = 0
		}
		g.out[g.index[from]] = append(g.out[g.index[from]], len(g.head))
		g.head, g.capacity = append(g.head, g.index[to]), append(g.capacity, capacity)
	}
	for i, l := range s.Links {
		if !st.Usable(i) {
			continue
		}
		a, b := l.Pair()
		capacity := st.Conditions(i).Capacity()
		addArc(a, b, capacity)
		if l.Directed() {
			capacity = 0
		}
		addArc(b, a, capacity)
	}
	return g
}

// levels returns each node's distance from the source plus one, or 0 where no arc with room leads.
func (g *graph) levels(room []units.Rate) []int {
	level := make([]int, len(g.out))
	level[g.source] = 1
	for queue := []int{g.source}; len(queue) > 0; queue = queue[1:] {
		for _, arc := range g.out[queue[0]] {
			if next := g.head[arc]; room[arc] > 0 && level[next] == 0 {
				level[next], queue = level[queue[0]]+1, append(queue, next)
			}
		}
	}
	return level
}

func (g *graph) reachable() map[string]bool {
	level, reached := g.levels(g.capacity), map[string]bool{}
	for name, i := range g.index {
		reached[name] = level[i] > 0
	}
	return reached
}

// maxFlow is Dinic's algorithm. It stops once the flow reaches limit.
func (g *graph) maxFlow(sink int, limit units.Rate) units.Rate {
	room := append([]units.Rate(nil), g.capacity...)
	var total units.Rate
	for level := g.levels(room); level[sink] > 0 && total < limit; level = g.levels(room) {
		total += g.push(g.source, sink, limit-total, level, room)
	}
	return total
}

// push sends up to amount from a node down the levels, and returns how much arrived.
func (g *graph) push(at, sink int, amount units.Rate, level []int, room []units.Rate) (sent units.Rate) {
	if at == sink {
		return amount
	}
	for _, arc := range g.out[at] {
		if next := g.head[arc]; room[arc] > 0 && level[next] == level[at]+1 {
			n := g.push(next, sink, min(amount-sent, room[arc]), level, room)
			room[arc], room[arc^1] = room[arc]-n, room[arc^1]+n
			if sent += n; sent == amount {
				return sent
			}
		}
	}
	level[at] = 0 // a dead end for the rest of this phase
	return sent
}

package scenario

import (
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/units"
)

// MinCut returns the least, over the sinks, of the max-flow from the source
// with capacities rate × (1 - loss). Sinks that are down do not count.
// With several sources it is the most that they can send together in equal parts.
func (st *State) MinCut() units.Rate {
	g := st.graph(false)
	least := units.Rate(math.MaxInt64)
	for _, sink := range st.scenario.Sinks() {
		if st.Up(sink) {
			least = g.fairFlow(g.index[sink], least)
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
	return g.fairFlow(g.index[node], math.MaxInt64)
}

// Reachable returns the nodes to which rows can travel from source.
func (st *State) Reachable(source string) map[string]bool { return st.graph(false).reachable(source) }

// HonestlyReachable returns the nodes to which rows can travel from source without passing an attacker.
func (st *State) HonestlyReachable(source string) map[string]bool {
	return st.graph(true).reachable(source)
}

// graph is a flow network. Arcs i and i^1 are each other's reverse.
type graph struct {
	index    map[string]int
	source   int     // a node of its own, whose arcs feed the sources
	out      [][]int // the arcs that leave each node
	head     []int
	capacity []units.Rate
}

func (st *State) graph(honest bool) *graph {
	s := st.scenario
	g := &graph{index: map[string]int{}, out: make([][]int, len(s.Nodes)+1), source: len(s.Nodes)}
	for i, name := range s.Names() {
		g.index[name] = i
	}
	g.index[""] = g.source
	addArc := func(from, to string, capacity units.Rate) {
		if honest && st.Attacking(from) {
			capacity = 0
		}
		g.out[g.index[from]] = append(g.out[g.index[from]], len(g.head))
		g.head, g.capacity = append(g.head, g.index[to]), append(g.capacity, capacity)
	}
	for _, source := range s.Sources() {
		addArc("", source, 0)
		addArc(source, "", 0)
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

// levels returns each node's distance from start plus one, or 0 where no arc with room leads.
func (g *graph) levels(start int, room []units.Rate) []int {
	level := make([]int, len(g.out))
	level[start] = 1
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		for _, arc := range g.out[queue[0]] {
			if next := g.head[arc]; room[arc] > 0 && level[next] == 0 {
				level[next], queue = level[queue[0]]+1, append(queue, next)
			}
		}
	}
	return level
}

func (g *graph) reachable(source string) map[string]bool {
	level, reached := g.levels(g.index[source], g.capacity), map[string]bool{}
	for name, i := range g.index {
		reached[name] = level[i] > 0
	}
	return reached
}

// fairFlow returns the largest flow up to limit to which all sources give the same.
// While some cannot give their part, what they did give is an upper bound on it.
func (g *graph) fairFlow(sink int, limit units.Rate) units.Rate {
	feeds := g.out[g.source]
	for part := limit / units.Rate(len(feeds)); ; {
		room := slices.Clone(g.capacity)
		for _, arc := range feeds {
			room[arc] = part
		}
		total := g.maxFlow(sink, room)
		if len(feeds) == 1 || total == part*units.Rate(len(feeds)) {
			return total
		}
		level := g.levels(g.source, room)
		var short, given units.Rate
		for _, arc := range feeds {
			if level[g.head[arc]] > 0 { // on the near side of the min-cut
				short, given = short+1, given+part-room[arc]
			}
		}
		part = given / short
	}
}

// maxFlow is Dinic's algorithm. It leaves in room what each arc could still carry.
func (g *graph) maxFlow(sink int, room []units.Rate) units.Rate {
	var total units.Rate
	for level := g.levels(g.source, room); level[sink] > 0; level = g.levels(g.source, room) {
		total += g.push(g.source, sink, math.MaxInt64, level, room)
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

package scenario

import (
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/units"
)

// unlimited is the capacity of an arc that never limits a flow. Sums of a few do not overflow.
const unlimited = units.Rate(math.MaxInt64 / 4)

// graph is a flow network. Arcs i and i^1 are each other's reverse.
type graph struct {
	source   int     // a vertex of its own, whose arcs lead to the inputs
	out      [][]int // the arcs that leave each vertex
	head     []int
	capacity []units.Rate
}

// newGraph returns the vertices 0 to n-1, and the source.
func newGraph(n int) *graph { return &graph{source: n, out: make([][]int, n+1)} }

func (g *graph) addVertex() int {
	g.out = append(g.out, nil)
	return len(g.out) - 1
}

func (g *graph) addArc(from, to int, capacity units.Rate) {
	g.out[from], g.out[to] = append(g.out[from], len(g.head)), append(g.out[to], len(g.head)+1)
	g.head, g.capacity = append(g.head, to, from), append(g.capacity, capacity, 0)
}

// addInput makes a vertex one of those at which fairFlow begins.
func (g *graph) addInput(vertex int) { g.addArc(g.source, vertex, 0) }

// levels returns each vertex's distance from start plus one, or 0 where no arc with room leads.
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

// fairFlow returns the largest flow up to limit to which all inputs give the same.
// While some cannot give their part, what they did give is an upper bound on it.
func (g *graph) fairFlow(sink int, limit units.Rate) units.Rate {
	inputs := g.out[g.source]
	for part := limit / units.Rate(len(inputs)); ; {
		room := slices.Clone(g.capacity)
		for _, arc := range inputs {
			room[arc] = part
		}
		total := g.maxFlow(sink, room)
		if len(inputs) == 1 || total == part*units.Rate(len(inputs)) {
			return total
		}
		level := g.levels(g.source, room)
		var short, given units.Rate
		for _, arc := range inputs {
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

// push sends up to amount from a vertex down the levels, and returns how much arrived.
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

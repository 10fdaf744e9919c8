package topology

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/rlncd/rlncd/internal/units"
)

// The most that a scenario takes.
const (
	maxNodes = 5000
	maxLinks = 20_000
)

// dropEdges returns how many it dropped.
func (g *graph) dropEdges(drop func(*edge) bool) int {
	before := len(g.edges)
	g.edges = slices.DeleteFunc(g.edges, drop)
	return before - len(g.edges)
}

// dropLinks is dropEdges, but where each direction has an entry of its own, the
// opposite entry goes too. It would otherwise stand for both directions.
func (g *graph) dropLinks(drop func(*edge) bool) int {
	gone := map[[2]*node]bool{}
	for _, e := range g.edges {
		way := [2]*node{e.a, e.b}
		all, seen := gone[way]
		gone[way] = (all || !seen) && drop(e)
	}
	return g.dropEdges(func(e *edge) bool { return drop(e) || e.orientation == mirrored && gone[[2]*node{e.b, e.a}] })
}

func (g *graph) dropDeadEdges(maxLoss *units.Percent) {
	dead := g.dropLinks(func(e *edge) bool { return e.quality() == 0 || e.forward.rate == known[units.Rate](0) })
	g.noteCount(dead, "dead edge", "Left out %s, with a quality or rate of 0.")
	if maxLoss != nil {
		const rounding = 1e-9 // of 1 - quality
		poor := g.dropLinks(func(e *edge) bool { return e.worstLoss() > float64(*maxLoss)+rounding })
		g.noteCount(poor, "edge", "Left out %s with more than %v loss.", *maxLoss)
	}
}

func (g *graph) dropSelfLoops() {
	g.noteCount(g.dropEdges(func(e *edge) bool { return e.a == e.b }), "self-loop", "Left out %s.")
}

// placeHosts follows Shadow, in which a node is a place where hosts attach, and
// its self-loop the path between two hosts there. A graph of one such node gets
// as many hosts as the experiment needs.
func (g *graph) placeHosts(o Options) error {
	n := o.HostsPerNode
	if n == 0 && len(g.nodes) == 1 && g.nodes[0].uplink.known {
		n = max(2, o.Nodes, 1+o.Sinks.Count, 1+len(o.Sinks.Names))
	}
	if n < 2 {
		return nil
	}
	if n > maxNodes || n*len(g.nodes) > maxFileNodes || n*n > maxFileEdges/max(1, len(g.edges)) {
		return fmt.Errorf("%d hosts at each node, with a link between any two neighbours, are more than a scenario takes", n)
	}
	places, paths, hosts := g.nodes, g.edges, map[*node][]*node{}
	g.nodes, g.edges = nil, nil
	for _, place := range places {
		for i := range n {
			host := *place
			host.id, host.label = fmt.Sprint(place.id, ".", i+1), fmt.Sprintf("%.35s.%d", place.name, i+1)
			hosts[place], g.nodes = append(hosts[place], &host), append(g.nodes, &host)
		}
	}
	for _, path := range paths {
		for k := range n * n {
			e := *path
			if e.a, e.b = hosts[path.a][k/n], hosts[path.b][k%n]; path.a == path.b {
				e.orientation = undirected
			}
			if path.a != path.b || k/n < k%n {
				g.edges = append(g.edges, &e)
			}
		}
	}
	g.nameNodes()
	g.note("Put %d hosts at each node. A node's self-loop joins the hosts there.", n)
	return nil
}

// mergeEdges leaves one edge between any two nodes, which is directed or undirected.
func (g *graph) mergeEdges() {
	first := map[[2]*node]*edge{}
	keptFor := func(e *edge) *edge {
		if opposite := first[[2]*node{e.b, e.a}]; opposite != nil && (e.orientation == undirected || opposite.orientation == undirected) {
			return cmp.Or(first[[2]*node{e.a, e.b}], opposite)
		}
		if first[[2]*node{e.a, e.b}] == nil {
			first[[2]*node{e.a, e.b}] = e
		}
		return first[[2]*node{e.a, e.b}]
	}
	// An edge that runs both ways stays, since it can take in those that run one way.
	for _, e := range g.edges {
		if e.orientation != directed {
			keptFor(e)
		}
	}
	parallel := g.dropEdges(func(e *edge) bool {
		kept := keptFor(e)
		if kept != e {
			kept.absorb(e)
		}
		return kept != e
	})
	g.noteCount(parallel, "parallel edge", "Merged %s: the one with the least loss stays, and the rates of equally good ones add up.")

	clear(first)
	paired := g.dropEdges(func(e *edge) bool {
		opposite := first[[2]*node{e.b, e.a}]
		if opposite == nil {
			first[[2]*node{e.a, e.b}] = e
			return false
		}
		opposite.back, opposite.orientation = e.forward.or(opposite.back), undirected
		opposite.forward = opposite.forward.or(e.back)
		return true
	})
	g.noteCount(paired, "pair", "Joined %s of opposite edges, each into one link with its two directions.")
}

func (d direction) or(other direction) direction {
	return direction{d.rate.or(other.rate), d.delay.or(other.delay), d.jitter.or(other.jitter), d.loss.or(other.loss)}
}

// absorb merges a parallel edge into e. One that runs one way leaves the other way as it is.
func (e *edge) absorb(other *edge) {
	own, others := e.directions(), other.directions()
	if e.a != other.a {
		slices.Reverse(own[:])
	}
	ways, better := own[:], cmp.Compare(other.quality(), e.quality())
	if other.orientation == directed && e.orientation != directed {
		ways, better = own[:1], cmp.Compare(own[0].loss.value, other.forward.loss.value)
	}
	for i, d := range ways {
		switch o := others[i]; better {
		case 1:
			*d = *o
		case 0:
			d.rate = optional[units.Rate]{d.rate.value + o.rate.value, d.rate.known || o.rate.known}
			if o.delay.known && (!d.delay.known || o.delay.value < d.delay.value) {
				d.delay, d.jitter = o.delay, o.jitter
			}
		}
	}
}

// neighbours lists for each node those that its rows reach over one edge that passes the filter.
type neighbours map[*node][]*node

func (g *graph) neighbours(pass func(*edge) bool) neighbours {
	near := neighbours{}
	for _, e := range g.edges {
		if !pass(e) {
			continue
		}
		if near[e.a] = append(near[e.a], e.b); e.orientation != directed {
			near[e.b] = append(near[e.b], e.a)
		}
	}
	return near
}

func anyEdge(*edge) bool { return true }

// eitherWay ignores the edges' directions.
func (g *graph) eitherWay() neighbours {
	near := neighbours{}
	for _, e := range g.edges {
		near[e.a], near[e.b] = append(near[e.a], e.b), append(near[e.b], e.a)
	}
	return near
}

// from returns start and the nodes that it reaches, the nearest first.
func (near neighbours) from(start *node) []*node {
	order, seen := []*node{start}, map[*node]bool{start: true}
	for i := 0; i < len(order); i++ {
		for _, next := range near[order[i]] {
			if !seen[next] {
				order, seen[next] = append(order, next), true
			}
		}
	}
	return order
}

func setOf(nodes []*node) map[*node]bool {
	set := make(map[*node]bool, len(nodes))
	for _, n := range nodes {
		set[n] = true
	}
	return set
}

// keep drops all other nodes, and returns how many.
func (g *graph) keep(nodes []*node) int {
	kept, before := setOf(nodes), len(g.nodes)
	g.nodes = slices.DeleteFunc(g.nodes, func(n *node) bool { return !kept[n] })
	g.dropEdges(func(e *edge) bool { return !kept[e.a] || !kept[e.b] })
	return before - len(g.nodes)
}

// largestReach returns the most nodes that any one reaches, starting with that one,
// and how many starts it tried. It tries none that an earlier one reached.
func (near neighbours) largestReach(starts []*node, maxTries int) (largest []*node, tries int) {
	seen := map[*node]bool{}
	for _, start := range starts {
		if seen[start] || tries == maxTries {
			continue
		}
		reached := near.from(start)
		for _, n := range reached {
			seen[n] = true
		}
		if tries++; len(reached) > len(largest) {
			largest = reached
		}
	}
	return largest, tries
}

func (g *graph) keepLargestPart() {
	largest, parts := g.eitherWay().largestReach(g.nodes, len(g.nodes))
	g.noteCount(g.keep(largest), "node", "Left out %s outside the largest of %d connected parts.", parts)
}

// keepNearest keeps the n nodes with the fewest hops from the source, or all if n is 0.
func (g *graph) keepNearest(n int) error {
	if n > 0 && n < len(g.nodes) {
		nearest := g.neighbours(anyEdge).from(g.source)
		g.noteCount(g.keep(nearest[:min(n, len(nearest))]), "node", "Left out %s beyond the %d nearest to the source.", n)
	}
	if len(g.nodes) > maxNodes || len(g.edges) > maxLinks {
		return fmt.Errorf("%d nodes and %d links are %w, which takes %d and %d", len(g.nodes), len(g.edges), ErrTooLarge, maxNodes, maxLinks)
	}
	return nil
}

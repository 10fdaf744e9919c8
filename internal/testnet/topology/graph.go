package topology

import (
	"errors"
	"fmt"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/units"
)

// Limits on a file, besides document.MaxBytes. They leave room to cut a
// scenario out of a larger network.
const (
	maxFileNodes = 100_000
	maxFileEdges = 200_000
	maxNesting   = 32
)

var (
	errNesting      = fmt.Errorf("nested deeper than the limit of %d levels", maxNesting)
	errTooManyEdges = fmt.Errorf("more than the limit of %d edges", maxFileEdges)
	errSecondGraph  = errors.New("holds more than one graph: give each a file of its own")
)

// optional is a value that a file may leave out.
type optional[T any] struct {
	value T
	known bool
}

func known[T any](value T) optional[T] { return optional[T]{value, true} }

// or returns o if it is known, and else other.
func (o optional[T]) or(other optional[T]) optional[T] {
	if o.known {
		return o
	}
	return other
}

type node struct {
	id, label           string
	latitude, longitude optional[float64]
	uplink, downlink    optional[units.Rate]
	bandwidth           optional[units.Rate] // fills the gaps in those two
	labelled            bool                 // the label is not from a mere "name"

	name    string
	renamed bool // another node had the name first
	role    scenario.Role
}

// direction holds the conditions of one direction of an edge.
type direction struct {
	rate          optional[units.Rate]
	delay, jitter optional[units.Duration]
	loss          optional[float64]
}

// orientation is what an edge from a to b says about the way from b to a.
type orientation uint8

const (
	undirected orientation = iota // back describes it
	directed                      // there is none, unless an opposite edge gives it
	mirrored                      // back describes it, unless an opposite edge does
	unstated                      // the graph will tell, when it has been read
)

type edge struct {
	from, to      string // ids
	a, b          *node  // set by resolve
	line          int
	orientation   orientation
	reversed      bool // its arrow points at from, until addEdge turns it
	forward, back direction
	// These fill the gaps in both directions, once all attributes are read.
	etx, caption direction
}

// setArrows lets rows flow with the arrow, or both ways if there are two or none.
func (e *edge) setArrows(atFrom, atTo bool) {
	e.orientation, e.reversed = directedIf(atFrom != atTo), atFrom && !atTo
}

// quality is the chance that a datagram and its answer both arrive.
func (e *edge) quality() float64 { return (1 - e.forward.loss.value) * (1 - e.back.loss.value) }

func (e *edge) worstLoss() float64 { return max(e.forward.loss.value, e.back.loss.value) }

func (e *edge) directions() [2]*direction { return [2]*direction{&e.forward, &e.back} }

// graph is a topology on its way from a file to a scenario. Nodes and edges keep the file's order.
type graph struct {
	format string
	units  Units
	nodes  []*node
	edges  []*edge
	byID   map[string]*node
	source *node
	notes  []string
}

func (g *graph) note(format string, args ...any) {
	g.notes = append(g.notes, printable(fmt.Sprintf(format, args...)))
}

// noteCount notes a format that takes "3 links", unless n is 0.
func (g *graph) noteCount(n int, noun, format string, args ...any) {
	if n > 0 {
		g.note(format, append([]any{counted(n, noun)}, args...)...)
	}
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// addNode refuses a second node with the same id.
func (g *graph) addNode(n node) error {
	if err := document.CheckValue(n.id + n.label); err != nil {
		return err
	}
	switch n.id = strings.TrimSpace(n.id); {
	case n.id == "":
		return errors.New("a node has no id")
	case g.byID[n.id] != nil:
		return fmt.Errorf("two nodes have the id %.60q", n.id)
	case len(g.nodes) == maxFileNodes:
		return fmt.Errorf("more than the limit of %d nodes", maxFileNodes)
	}
	g.byID[n.id], g.nodes = &n, append(g.nodes, &n)
	return nil
}

// mention returns the node with n's id, which it adds if there is none.
func (g *graph) mention(n node) (*node, error) {
	id := strings.TrimSpace(n.id)
	if g.byID[id] == nil {
		if err := g.addNode(n); err != nil {
			return nil, err
		}
	}
	return g.byID[id], nil
}

func (g *graph) addEdge(e edge) error {
	switch e.from, e.to = strings.TrimSpace(e.from), strings.TrimSpace(e.to); {
	case e.from == "" || e.to == "":
		return errors.New("an edge lacks one of its two nodes")
	case len(g.edges) == maxFileEdges:
		return errTooManyEdges
	}
	if e.reversed {
		e.from, e.to, e.forward, e.back = e.to, e.from, e.back, e.forward
	}
	for _, d := range e.directions() {
		*d = d.or(e.etx).or(e.caption)
	}
	g.edges = append(g.edges, &e)
	return nil
}

// addEdgeAndNodes is addEdge for formats in which nodes need no entry of their own.
func (g *graph) addEdgeAndNodes(e edge) error {
	if err := g.addEdge(e); err != nil {
		return err
	}
	for _, id := range []string{e.from, e.to} {
		if _, err := g.mention(node{id: id}); err != nil {
			return err
		}
	}
	return nil
}

// resolve finds the edges' nodes, which a file may give after them.
func (g *graph) resolve() error {
	for _, n := range g.nodes {
		n.uplink, n.downlink = n.uplink.or(n.bandwidth), n.downlink.or(n.bandwidth)
	}
	for _, e := range g.edges {
		for _, id := range []string{e.from, e.to} {
			if g.byID[id] == nil {
				return at(e.line, fmt.Errorf("an edge ends at %.60q, and no node has that id", id))
			}
		}
		e.a, e.b = g.byID[e.from], g.byID[e.to]
	}
	return nil
}

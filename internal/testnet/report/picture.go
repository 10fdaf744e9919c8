package report

import (
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/graph"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

// maxNamedNodes is about as many as leave each name readable.
const maxNamedNodes = 30

// picture is a topology in the units of the page's SVG. A Large one has dots
// for nodes, and Tags name only the sources, the attackers and the slowest sinks.
type picture struct {
	Scale float64
	Large bool
	// HasSlow means that the slowest sinks have a colour of their own.
	HasSlow bool
	Nodes   []pictureNode
	Tags    []pictureNode
	Links   []pictureLink
}

type pictureNode struct {
	graph.Point
	Name, Kind, Role, Caption string
}

type pictureLink struct {
	From, To   graph.Point
	Directed   bool
	Conditions string
}

func pictureOf(r *testnet.Result) *picture {
	s := r.Scenario
	places := graph.Layout(s)
	at := func(name string) graph.Point {
		return graph.Point{X: math.Round(60 + 580*places[name].X), Y: math.Round(40 + 295*places[name].Y)}
	}
	p := &picture{Scale: min(1, 4/math.Sqrt(float64(len(s.Nodes)))), Large: len(s.Nodes) > maxNamedNodes}
	slowest := summary.Slowest(r)[:min(len(r.Sinks), summary.Few)]
	var tags []pictureNode
	for _, name := range s.Names() {
		node := s.Nodes[name]
		role := graph.Caption(scenario.Node{Role: node.Role, Attack: node.Attack})
		n := pictureNode{at(name), name, graph.Kind(node), role, graph.Caption(node)}
		isSlow := slices.Contains(slowest, name)
		if isSlow && len(r.Sinks) > summary.MaxSinks {
			n.Kind, p.HasSlow = "slow", true
		}
		if p.Nodes = append(p.Nodes, n); n.Kind == "source" {
			tags = slices.Insert(tags, 0, n)
		} else if isSlow || n.Kind == "attacker" {
			tags = append(tags, n)
		}
	}
	for _, n := range tags {
		p.tag(n)
	}
	for _, l := range s.Links {
		from, to := l.Pair()
		link := pictureLink{at(from), at(to), l.Directed(), graph.Conditions(l)}
		if r.Network == testnet.Real {
			link.Conditions = "a real link"
		}
		p.Links = append(p.Links, link)
	}
	return p
}

// tag puts a name above its node, unless it would cover another.
func (p *picture) tag(n pictureNode) {
	const halfLetter, line = 4, 15
	n.Y -= math.Round(15*p.Scale) + line/2
	covers := func(other pictureNode) bool {
		return math.Abs(other.Y-n.Y) < line && math.Abs(other.X-n.X) < float64(halfLetter*(len(other.Name)+len(n.Name)))
	}
	if p.Large && !slices.ContainsFunc(p.Tags, covers) {
		p.Tags = append(p.Tags, n)
	}
}

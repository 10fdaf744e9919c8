package topology

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

const (
	// DefaultSinks is how many sinks are drawn, if the network has so many.
	DefaultSinks = 5
	// poorLoss is the loss past which the defaults do not rely on a link.
	poorLoss = 0.5
	// maxSourceTries bounds the search of a directed graph for the node that reaches most.
	maxSourceTries = 64
)

// Sinks says which nodes receive: all, a Count drawn from the seed, or those
// with these Names. The zero value draws DefaultSinks.
type Sinks struct {
	All   bool
	Count int
	Names []string
}

// UnmarshalText reads all, a count, or names between commas. "7," is the node named 7.
func (s *Sinks) UnmarshalText(text []byte) error {
	word := strings.TrimSpace(string(text))
	switch n, err := strconv.Atoi(word); {
	case strings.EqualFold(word, "all"):
		*s = Sinks{All: true}
	case err == nil && n > 0:
		*s = Sinks{Count: n}
	case err == nil || strings.Trim(word, ", ") == "":
		return errors.New("expected all, a count above 0, or names between commas")
	default:
		*s = Sinks{Names: slices.DeleteFunc(strings.Split(word, ","), func(name string) bool { return strings.TrimSpace(name) == "" })}
	}
	return nil
}

func goodEdge(e *edge) bool { return e.worstLoss() <= poorLoss }

// chooseSource takes by default the node with the most links, of those that
// reach most nodes over good links. A node named as a sink is passed over.
func (g *graph) chooseSource(name string, sinks []string) (err error) {
	if name != "" {
		if g.source, err = g.find(name); err != nil {
			return fmt.Errorf("the source: %w", err)
		}
		g.source.role = scenario.Source
		return nil
	}
	named := map[*node]bool{}
	for _, sink := range sinks {
		n, _ := g.find(sink) // chooseSinks reports it
		named[n] = true
	}
	candidates := slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return named[n] })
	if len(candidates) == 0 {
		return errors.New("every node is named as a sink, which leaves none to be the source")
	}
	near := g.neighbours(goodEdge)
	if len(near) == 0 {
		near = g.neighbours(anyEdge)
	}
	// A node that no edge leads to goes first, since only it can reach itself.
	fed := map[*node]int{}
	for _, heads := range near {
		for _, n := range heads {
			fed[n] = 1
		}
	}
	slices.SortStableFunc(candidates, func(a, b *node) int {
		return cmp.Or(cmp.Compare(min(len(near[b]), 1), min(len(near[a]), 1)), cmp.Compare(fed[a], fed[b]), cmp.Compare(len(near[b]), len(near[a])))
	})
	reached, _ := near.largestReach(candidates, maxSourceTries)
	g.source = reached[0]
	g.source.role = scenario.Source
	g.note("Chose %s as the source: it is the best connected.", g.source.name)
	return nil
}

func (g *graph) chooseSinks(s Sinks, seed uint64) error {
	reached, well := g.neighbours(anyEdge).from(g.source)[1:], setOf(g.neighbours(goodEdge).from(g.source))
	if len(reached) == 0 {
		return fmt.Errorf("no edge leads away from the source %s", g.source.name)
	}
	g.noteCount(len(g.nodes)-1-len(reached), "node", "No directed path leads from the source to %s, which can be no sinks.")
	var sinks []*node
	switch {
	case s.All:
		sinks = reached
	case len(s.Names) > 0:
		for _, name := range s.Names {
			switch n, err := g.find(name); {
			case err != nil:
				return fmt.Errorf("the sinks: %w", err)
			case n == g.source:
				return fmt.Errorf("%s cannot be both the source and a sink", n.name)
			case !slices.Contains(reached, n):
				return fmt.Errorf("no directed path leads from the source %s to the sink %s", g.source.name, n.name)
			default:
				sinks = append(sinks, n)
			}
		}
	case s.Count > len(reached):
		return fmt.Errorf("cannot draw %s: the source reaches only %s", counted(s.Count, "sink"), counted(len(reached), "node"))
	default:
		// In the order of names, so that the same network gives the same sinks in any format.
		slices.SortFunc(reached, func(a, b *node) int { return cmp.Compare(a.name, b.name) })
		sinks = draw(reached, well, s.Count, seed)
		g.noteCount(len(sinks), "sink", "Drew %s with seed %d: %s.", seed, someOf(namesOf(sinks)))
	}
	var poor []string
	for _, n := range sinks {
		if n.role = scenario.Sink; !well[n] {
			poor = append(poor, n.name)
		}
	}
	g.noteCount(len(poor), "sink", "Every path to %s has a link that loses more than %.0f%%, so the run may be slow or not finish: %s.", 100*poorLoss, someOf(poor))
	return nil
}

// draw prefers the nodes that are well reached. With a count of 0 it takes others only if there are none.
func draw(nodes []*node, well map[*node]bool, count int, seed uint64) []*node {
	var good, poor []*node
	for _, i := range rand.New(rand.NewPCG(seed, 0)).Perm(len(nodes)) {
		if n := nodes[i]; well[n] {
			good = append(good, n)
		} else {
			poor = append(poor, n)
		}
	}
	return append(good, poor...)[:cmp.Or(count, min(DefaultSinks, cmp.Or(len(good), len(poor))))]
}

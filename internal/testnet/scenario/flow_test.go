package scenario

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

func TestMinCutsOfTheBuiltins(t *testing.T) {
	for ref, want := range map[string]units.Rate{"chain": 18e6, "diamond": 28.5e6, "butterfly": 40e6, "grid:4": 38e6, "injection": 20e6} {
		if got := must(t)(Load(ref)).Initial().MinCut(); got != want {
			t.Errorf("%s: %v, want %v", ref, got, want)
		}
	}
}

// leastCut tries every set of nodes that has a source and lacks a sink. The
// sources inside it share what leaves it.
func leastCut(s *Scenario) units.Rate {
	names, least := s.Names(), units.Rate(math.MaxInt64)
	for set := range 1 << len(names) {
		inside := func(name string) bool { return set>>slices.Index(names, name)&1 == 1 }
		outside := func(name string) bool { return !inside(name) }
		sources := len(slices.DeleteFunc(s.Sources(), outside))
		if sources == 0 || !slices.ContainsFunc(s.Sinks(), outside) {
			continue
		}
		var leaving units.Rate
		for _, l := range s.Links {
			if a, b := l.Pair(); inside(a) && outside(b) || inside(b) && outside(a) && !l.Directed() {
				leaving += l.Capacity()
			}
		}
		least = min(least, leaving/units.Rate(sources)*units.Rate(len(s.Sources())))
	}
	return least
}

func TestMaxFlowEqualsTheLeastCut(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := &Scenario{Nodes: map[string]Node{}}
		names := s.numbered("n", rapid.IntRange(5, 8).Draw(t, "nodes"))
		for _, source := range names[:rapid.IntRange(1, 3).Draw(t, "sources")] {
			s.roles(source, names[len(names)-2:]...)
		}
		for i, a := range names {
			for _, b := range names[:i] {
				c := emulate.Conditions{Rate: units.Rate(rapid.IntRange(1, 50).Draw(t, "rate")) * units.Mbit, Loss: 0.1}
				switch rapid.IntRange(0, 3).Draw(t, "kind") {
				case 0:
					s.path(c, b, a)
				case 1:
					s.join(c, a, b)
				case 2:
					s.path(c, a, b)
				}
			}
		}
		if got, want := s.Initial().MinCut(), leastCut(s); got != want {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

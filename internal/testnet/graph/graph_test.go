package graph_test

import (
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/graph"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// awkward has names that are keywords of Mermaid and dot, and one that is no ASCII.
func awkward(t *testing.T) *scenario.Scenario {
	s, err := scenario.Parse("awkward", []byte(`
nodes: {end: {role: source}, graph: {attack: {kind: flip}}, Zürich.1: {role: sink}}
links: [{from: end, to: graph, rate: 2500kbit, loss: 10%}, {between: [graph, Zürich.1], delay: 5ms}]
workload: {size: 1KiB}`))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestMermaidKeepsNamesInLabels(t *testing.T) {
	got := graph.Mermaid(awkward(t))
	for _, want := range []string{`n1(["end (source)"])`, `n2(["graph (attack: flip)"])`, `n1 -->|"2.5 Mbit/s, 10% loss"| n2`, `n2 <-->|"100 Mbit/s, 5ms"| n0`} {
		if !strings.Contains(got, "  "+want+"\n") {
			t.Errorf("no line %s in:\n%s", want, got)
		}
	}
}

func TestGraphvizReadsTheDot(t *testing.T) {
	if _, err := exec.LookPath("dot"); err != nil {
		t.Skip("Graphviz is not installed")
	}
	cmd := exec.Command("dot", "-Tplain")
	cmd.Stdin = strings.NewReader(graph.Dot(awkward(t)))
	out, err := cmd.CombinedOutput()
	if err != nil || strings.Count(string(out), "\nnode ") != 3 || !strings.Contains(string(out), `edge "graph" "Zürich.1"`) {
		t.Fatalf("%v: %s", err, out)
	}
}

func TestLayoutKeepsNodesApartAndInside(t *testing.T) {
	for _, name := range []string{"chain:1", "chain", "diamond", "butterfly", "grid:2", "grid:5", "mesh:3", "mesh", "broadcast:12"} {
		s, err := scenario.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		places := graph.Layout(s)
		for _, a := range s.Names() {
			p := places[a]
			if !(p.X >= 0 && p.X <= 1 && p.Y >= 0 && p.Y <= 1) {
				t.Errorf("%s: %s is at %v", name, a, p)
			}
			for b, q := range places {
				if a != b && math.Hypot(p.X-q.X, p.Y-q.Y) < 0.05 {
					t.Errorf("%s: %s and %s are at %v and %v", name, a, b, p, q)
				}
			}
		}
		for _, l := range s.Links {
			if l.Directed() && places[l.From].X >= places[l.To].X {
				t.Errorf("%s: %s to %s does not run to the right", name, l.From, l.To)
			}
		}
	}
}

func TestALargeLayoutKeepsNodesApartAndLinksShort(t *testing.T) {
	s, err := scenario.Load("grid:12")
	if err != nil {
		t.Fatal(err)
	}
	places := graph.Layout(s)
	apart := func(a, b string) float64 { return math.Hypot(places[a].X-places[b].X, places[a].Y-places[b].Y) }
	for a := range places {
		for b := range places {
			if a != b && apart(a, b) < 0.025 {
				t.Errorf("%s and %s are %.3f apart", a, b, apart(a, b))
			}
		}
	}
	for _, l := range s.Links {
		if a, b := l.Pair(); apart(a, b) > 0.15 {
			t.Errorf("the link from %s to %s is %.3f long", a, b, apart(a, b))
		}
	}
}

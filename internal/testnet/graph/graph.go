// Package graph draws a scenario's topology: as Mermaid, as dot, or as places for a page to use.
package graph

import (
	"fmt"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Kind returns what a picture shows a node as: source, sink, relay or attacker.
func Kind(n scenario.Node) string {
	if n.Attack != nil {
		return "attacker"
	}
	return string(n.Role)
}

// Caption says what a node does, and what limits it. It is empty for a plain relay.
func Caption(n scenario.Node) string {
	var parts []string
	if n.Role != scenario.Relay {
		parts = append(parts, string(n.Role))
	}
	if n.Attack != nil {
		parts = append(parts, "attack: "+string(n.Attack.Kind))
	}
	if n.Uplink > 0 {
		parts = append(parts, fmt.Sprintf("up %g Mbit/s", n.Uplink.Mbit()))
	}
	if n.Downlink > 0 {
		parts = append(parts, fmt.Sprintf("down %g Mbit/s", n.Downlink.Mbit()))
	}
	return strings.Join(parts, ", ")
}

// Conditions gives a link's rate, delay and mean loss, leaving out those that
// are zero, and then those of the way back if they differ.
func Conditions(l scenario.Link) string {
	forward, back := describe(l.Conditions), describe(l.BackConditions())
	if back == forward {
		return forward
	}
	return forward + " / back " + back
}

func describe(c emulate.Conditions) string {
	text := fmt.Sprintf("%g Mbit/s", c.Rate.Mbit())
	if c.Trace != "" {
		text = fmt.Sprintf("a trace of %.3g Mbit/s", c.Rate.Mbit()) // its name is any text, which labels do not escape
	}
	if c.Delay > 0 {
		text += ", " + c.Delay.String()
	}
	if loss := c.MeanLoss(); loss > 0 {
		text += fmt.Sprintf(", %.3g%% loss", 100*loss)
	}
	return text
}

var fills = map[string]string{"source": "#cfe6ff", "sink": "#c9f2de", "relay": "#eef1f5", "attacker": "#ffd0d4"}

// label needs no escaping between double quotes: a checked node's name is letters, digits and "-_.".
func label(s *scenario.Scenario, name string) string {
	if caption := Caption(s.Nodes[name]); caption != "" {
		return name + " (" + caption + ")"
	}
	return name
}

// Mermaid returns a flowchart. Its nodes are numbered, since a name may be a keyword such as "end".
func Mermaid(s *scenario.Scenario) string {
	var b strings.Builder
	b.WriteString("flowchart LR\n")
	index := map[string]int{}
	for i, name := range s.Names() {
		index[name] = i
		fmt.Fprintf(&b, "  n%d([\"%s\"])\n  style n%d fill:%s,color:#000\n", i, label(s, name), i, fills[Kind(s.Nodes[name])])
	}
	for _, l := range s.Links {
		arrow := "<-->"
		if l.Directed() {
			arrow = "-->"
		}
		from, to := l.Pair()
		fmt.Fprintf(&b, "  n%d %s|\"%s\"| n%d\n", index[from], arrow, Conditions(l), index[to])
	}
	return b.String()
}

// Dot returns a graph for Graphviz.
func Dot(s *scenario.Scenario) string {
	var b strings.Builder
	b.WriteString("digraph {\n  rankdir=LR\n  node [style=filled, fontname=Helvetica]\n  edge [fontname=Helvetica, fontsize=10]\n")
	for _, name := range s.Names() {
		fmt.Fprintf(&b, "  \"%s\" [label=\"%s\", fillcolor=\"%s\"]\n", name, label(s, name), fills[Kind(s.Nodes[name])])
	}
	for _, l := range s.Links {
		direction := "both"
		if l.Directed() {
			direction = "forward"
		}
		from, to := l.Pair()
		fmt.Fprintf(&b, "  \"%s\" -> \"%s\" [label=\"%s\", dir=%s]\n", from, to, Conditions(l), direction)
	}
	b.WriteString("}\n")
	return b.String()
}

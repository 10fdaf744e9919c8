package topology

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
)

// outsideLab are the endpoints by which containerlab reaches its host's networks.
var outsideLab = []string{"host", "mgmt-net", "macvlan"}

func (g *graph) readContainerlab(topology document.Item) error {
	g.format = "containerlab"
	if err := g.readNodes(topology.Get("nodes")); err != nil {
		return err
	}
	for _, n := range g.nodes {
		n.label = "" // the key is the name
	}
	var outside int
	err := g.readLinks(topology.Get("links"), edge{}, func(e edge, link document.Item) error {
		var ends []string
		for _, end := range link.Get("endpoints").All() {
			name, _, _ := strings.Cut(end.Text(), ":")
			ends = append(ends, cmp.Or(name, end.Get("node").Text()))
		}
		switch {
		case link.Get("endpoint").Exists(), slices.ContainsFunc(ends, func(end string) bool { return g.byID[end] == nil && slices.Contains(outsideLab, end) }):
			outside++
			return nil
		case len(ends) != 2:
			return errors.New(`a link needs two endpoints, as in endpoints: ["a:eth1", "b:eth1"]`)
		}
		e.from, e.to = ends[0], ends[1]
		return g.addEdge(e)
	})
	g.noteCount(outside, "link", "Left out %s with an end outside the lab.")
	return err
}

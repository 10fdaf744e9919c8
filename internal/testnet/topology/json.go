package topology

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
)

// The keys under which lists and tables name the ends of an edge.
var (
	fromKeys = []string{"source", "from", "src", "a", "u", "node1"}
	toKeys   = []string{"target", "to", "dst", "destination", "dest", "b", "v", "node2"}
)

func (g *graph) readJSON(text string) error {
	// The document's reader would take broken JSON for YAML, and advise on that.
	if syntax := (*json.SyntaxError)(nil); errors.As(json.Unmarshal([]byte(text), new(json.RawMessage)), &syntax) {
		return at(1+strings.Count(text[:syntax.Offset], "\n"), fmt.Errorf("not valid JSON: %w", syntax))
	}
	if strings.HasPrefix(strings.TrimSpace(text), "[") {
		text = `{"edges":` + text + "}"
	}
	return g.readYAML(text)
}

// readYAML picks the reader by the keys of a document in YAML or JSON.
func (g *graph) readYAML(text string) error {
	doc, err := document.Parse("", []byte(text))
	if err != nil {
		return err
	}
	root := doc.Root()
	links := root.Get("links", "edges")
	switch kind := root.Get("type").Text(); {
	case root.Get("topology").Exists():
		return g.readContainerlab(root.Get("topology"))
	case root.Get("workload").Exists():
		return errors.New("this is a scenario already, and runs without an import")
	case kind == "NetworkCollection":
		return g.readNetJSONCollection(root.Get("collection"))
	case !links.IsList():
		return errors.New(`has no list of "links" or "edges", and no "topology": expected ` + Formats)
	case kind == "NetworkGraph":
		return g.readNetJSON(root)
	case root.Get("nodes").Get("0").Get("node_id").Exists():
		return g.readMeshviewer(root)
	}
	g.format = "an edge list"
	e := edge{orientation: mirrored}
	if stated := root.Get("directed"); stated.Exists() {
		e.orientation = directedIf(stated.Text() == "true")
	}
	if err := g.readNodes(root.Get("nodes"), "id", "name"); err != nil {
		return err
	}
	add := g.addEdge
	if len(g.nodes) == 0 {
		add = g.addEdgeAndNodes
	}
	return g.readLinks(links, e, func(e edge, _ document.Item) error { return add(e) })
}

func (g *graph) readNetJSONCollection(collection document.Item) error {
	var graphs []document.Item
	for _, item := range collection.All() {
		if item.Get("type").Text() == "NetworkGraph" {
			graphs = append(graphs, item)
		}
	}
	if len(graphs) == 0 {
		return errors.New("this NetworkCollection holds no NetworkGraph")
	}
	g.noteCount(len(graphs)-1, "graph", "Left out %s after the collection's first.")
	return g.readNetJSON(graphs[0])
}

func (g *graph) readNetJSON(root document.Item) error {
	g.format = "NetJSON"
	metric := root.Get("metric").Text()
	isETX := strings.Contains(strings.ToLower(metric), "etx")
	if isETX {
		g.note("Took the loss each way as 1 - 1/sqrt(ETX), where a link has only its cost.")
	} else {
		g.note("Ignored the links' costs: their metric is %.30q, and only ETX gives a loss.", metric)
	}
	if err := g.readNodes(root.Get("nodes"), "id"); err != nil {
		return err
	}
	err := g.readLinks(root.Get("links"), edge{orientation: mirrored}, func(e edge, link document.Item) error {
		if isETX {
			if err := e.set(newAttribute("ETX", link.Get("cost", "weight").Text()), g.units); err != nil {
				return err
			}
		}
		return g.addEdge(e)
	})
	g.dropStrayEdges()
	return err
}

func (g *graph) readMeshviewer(root document.Item) error {
	g.format = "meshviewer.json"
	g.note("Took each direction's loss as 1 - its transmit quality. That is measured on broadcasts, which Wi-Fi does not retry.")
	if err := g.readNodes(root.Get("nodes"), "node_id"); err != nil {
		return err
	}
	// Owners place their routers on the map, and across a town distance is not what delays a packet.
	for _, n := range g.nodes {
		n.latitude.known = false
	}
	err := g.readLinks(root.Get("links"), edge{}, func(e edge, _ document.Item) error { return g.addEdge(e) })
	g.dropStrayEdges()
	return err
}

// dropStrayEdges is for snapshots of a live network, whose two lists need not agree.
func (g *graph) dropStrayEdges() {
	stray := g.dropEdges(func(e *edge) bool { return g.byID[e.from] == nil || g.byID[e.to] == nil })
	g.noteCount(stray, "edge", "Left out %s to nodes that the file does not list.")
}

// readNodes reads a list of ids or of objects, or objects keyed by their ids.
func (g *graph) readNodes(list document.Item, idKeys ...string) error {
	for key, item := range list.All() {
		n := node{id: cmp.Or(key, item.Text(), item.Get(idKeys...).Text())}
		if err := eachAttribute(item, func(a attribute) error { return n.set(a, g.units) }); err != nil {
			return err
		}
		if err := g.addNode(n); err != nil {
			return at(item.Line(), err)
		}
	}
	return nil
}

// readLinks reads objects, or lists such as ["a", "b", "10ms"], each into a copy of blank.
func (g *graph) readLinks(list document.Item, blank edge, add func(edge, document.Item) error) error {
	for _, item := range list.All() {
		e := blank
		e.line, e.from, e.to = item.Line(), item.Get(fromKeys...).Text(), item.Get(toKeys...).Text()
		err := eachAttribute(item, func(a attribute) error { return e.set(a, g.units) })
		if item.IsList() {
			var cells []string
			for _, cell := range item.All() {
				cells = append(cells, cell.Text())
			}
			_, err = g.readCells(&e, cells)
			err = cmp.Or(at(e.line, err), eachAttribute(item.Get("2"), func(a attribute) error { return e.set(a, g.units) }))
		}
		if err != nil {
			return err
		}
		if err := add(e, item); err != nil {
			return at(e.line, err)
		}
	}
	return nil
}

// eachAttribute passes on an object's single values, and those in the objects where formats keep more.
func eachAttribute(object document.Item, set func(attribute) error) error {
	for key, item := range object.All() {
		err := at(item.Line(), set(newAttribute(key, item.Text())))
		if err == nil && slices.Contains([]string{"properties", "location", "labels", "vars"}, key) {
			err = eachAttribute(item, set)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

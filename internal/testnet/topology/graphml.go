package topology

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"
)

// graphML walks the elements of a GraphML file. Nested graphs join the outer one.
type graphML struct {
	*graph
	xml  *xml.Decoder
	keys map[string]string // attributes' names, by id
	// A node or an edge starts as a copy of these, which hold the keys' defaults.
	defaultNode node
	defaultEdge edge
	depth       int
	hyperedges  int
}

func (g *graph) readGraphML(text string) error {
	g.format = "GraphML"
	r := &graphML{graph: g, xml: xml.NewDecoder(strings.NewReader(text)), keys: map[string]string{}}
	// The text is UTF-8 by now, whatever it declares.
	r.xml.CharsetReader = func(_ string, in io.Reader) (io.Reader, error) { return in, nil }
	_, err := r.children(func(root xml.StartElement) error {
		if root.Name.Local != "graphml" {
			return fmt.Errorf("this XML is <%.40s>, not <graphml>", root.Name.Local)
		}
		_, err := r.children(r.element)
		return err
	})
	if syntax := (*xml.SyntaxError)(nil); errors.As(err, &syntax) {
		return at(syntax.Line, fmt.Errorf("not valid XML: %s", syntax.Msg))
	}
	g.noteCount(r.hyperedges, "hyperedge", "Left out %s.")
	return at(r.line(), err)
}

func (r *graphML) line() int {
	line, _ := r.xml.InputPos()
	return line
}

// children reads to the end of the current element, and returns its own text.
// visit must do the same for each child.
func (r *graphML) children(visit func(xml.StartElement) error) (string, error) {
	if r.depth++; r.depth > maxNesting {
		return "", errNesting
	}
	defer func() { r.depth-- }()
	var text strings.Builder
	for {
		token, err := r.xml.Token()
		if errors.Is(err, io.EOF) { // within an element, the end is a syntax error
			return "", nil
		} else if err != nil {
			return "", err
		}
		switch t := token.(type) {
		case xml.StartElement:
			if err := visit(t); err != nil {
				return "", err
			}
		case xml.CharData:
			text.Write(t)
		case xml.EndElement:
			return text.String(), nil
		}
	}
}

func (r *graphML) skip(xml.StartElement) error {
	_, err := r.children(r.skip)
	return err
}

func xmlAttribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (r *graphML) element(start xml.StartElement) error {
	switch start.Name.Local {
	case "key":
		return r.key(start)
	case "graph":
		outer := r.defaultEdge.orientation
		defer func() { r.defaultEdge.orientation = outer }()
		r.defaultEdge.orientation = directedIf(xmlAttribute(start, "edgedefault") == "directed")
		_, err := r.children(r.element)
		return err
	case "node":
		n := r.defaultNode
		n.id = xmlAttribute(start, "id")
		if err := r.data(func(a attribute) error { return n.set(a, r.units) }, new(edge)); err != nil {
			return err
		}
		return r.addNode(n)
	case "edge":
		e := r.defaultEdge
		e.from, e.to, e.line = xmlAttribute(start, "source"), xmlAttribute(start, "target"), r.line()
		if own := xmlAttribute(start, "directed"); own != "" {
			e.orientation = directedIf(own == "true" || own == "1")
		}
		if err := r.data(func(a attribute) error { return e.set(a, r.units) }, &e); err != nil {
			return err
		}
		return r.addEdge(e)
	case "hyperedge":
		r.hyperedges++
	}
	return r.skip(start)
}

func directedIf(is bool) orientation {
	if is {
		return directed
	}
	return undirected
}

func isArrow(shape string) bool { return shape != "" && shape != "none" }

func (r *graphML) key(start xml.StartElement) error {
	name, kind := cmp.Or(xmlAttribute(start, "attr.name"), xmlAttribute(start, "id")), cmp.Or(xmlAttribute(start, "for"), "all")
	r.keys[xmlAttribute(start, "id")] = name
	_, err := r.children(func(child xml.StartElement) error {
		text, err := r.children(r.skip)
		if err != nil || child.Name.Local != "default" {
			return err
		}
		if kind == "node" || kind == "all" {
			err = r.defaultNode.set(newAttribute(name, text), r.units)
		}
		if kind == "edge" || kind == "all" {
			err = cmp.Or(err, r.defaultEdge.set(newAttribute(name, text), r.units))
		}
		return err
	})
	return err
}

// data passes on the attributes of the current node or edge, and gives drawn its arrows.
func (r *graphML) data(set func(attribute) error, drawn *edge) error {
	// yEd keeps a label among the elements that say how to draw it. It calls
	// every graph directed, so only the arrows tell what its user meant.
	var drawing func(xml.StartElement) error
	drawing = func(e xml.StartElement) error {
		if e.Name.Local == "Arrows" {
			drawn.setArrows(isArrow(xmlAttribute(e, "source")), isArrow(xmlAttribute(e, "target")))
		}
		text, err := r.children(drawing)
		if err == nil && (e.Name.Local == "NodeLabel" || e.Name.Local == "EdgeLabel") {
			return set(newAttribute("label", text))
		}
		return err
	}
	_, err := r.children(func(child xml.StartElement) error {
		if child.Name.Local != "data" {
			return r.element(child)
		}
		text, err := r.children(drawing)
		if key := xmlAttribute(child, "key"); err == nil {
			return set(newAttribute(cmp.Or(r.keys[key], key), text))
		}
		return err
	})
	return err
}

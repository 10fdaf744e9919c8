package topology

import (
	"errors"
	"fmt"
	"html"
	"strings"
	"unicode"
)

// gml reads lists of keys and values: graph [ node [ id 0 label "a" ] ].
type gml struct {
	*graph
	rest  string
	line  int
	depth int
	yEd   bool // it calls every graph directed, so only the arrows tell what its user meant
}

func (g *graph) readGML(text string) error {
	g.format = "GML"
	r := &gml{graph: g, rest: text, line: 1}
	var graphs int
	err := r.list(func(a attribute) error {
		r.yEd = r.yEd || a.name == "creator" && a.text == "yFiles"
		return nil
	}, func(key string) error {
		if key != "graph" {
			return r.skip(key)
		}
		if graphs++; graphs > 1 {
			return errSecondGraph
		}
		return r.readGraph()
	})
	return at(r.line, err)
}

func ignore(attribute) error { return nil }

func (r *gml) skip(string) error { return r.list(ignore, r.skip) }

func (r *gml) readGraph() error {
	var kind orientation
	err := r.list(func(a attribute) error {
		if a.name == "directed" {
			kind = directedIf(a.text == "1")
		}
		return nil
	}, func(key string) error {
		switch key {
		case "node":
			return r.readNode()
		case "edge":
			return r.readEdge()
		}
		return r.skip(key)
	})
	for _, e := range r.edges {
		if e.orientation == unstated {
			e.orientation = kind
		}
	}
	return err
}

func (r *gml) readNode() error {
	var n node
	err := r.list(func(a attribute) error {
		if a.name == "id" {
			n.id = a.text
		}
		return n.set(a, r.units)
	}, r.skip)
	if err != nil {
		return err
	}
	return r.addNode(n)
}

func (r *gml) readEdge() error {
	e := edge{line: r.line, orientation: unstated}
	err := r.list(func(a attribute) error {
		switch a.name {
		case "source":
			e.from = a.text
		case "target":
			e.to = a.text
		}
		return e.set(a, r.units)
	}, func(key string) error {
		if r.yEd && key == "graphics" {
			return r.readArrows(&e)
		}
		return r.skip(key)
	})
	if err != nil {
		return err
	}
	return r.addEdge(e)
}

func (r *gml) readArrows(e *edge) error {
	var atFrom, atTo bool
	err := r.list(func(a attribute) error {
		switch a.name {
		case "sourcearrow":
			atFrom = isArrow(a.text)
		case "targetarrow":
			atTo = isArrow(a.text)
		case "arrow":
			atFrom, atTo = a.text == "first" || a.text == "both", a.text == "last" || a.text == "both"
		}
		return nil
	}, r.skip)
	e.setArrows(atFrom, atTo)
	return err
}

// list reads to the end of the current list. nested must do the same for each list within.
func (r *gml) list(single func(attribute) error, nested func(key string) error) error {
	if r.depth++; r.depth > maxNesting {
		return errNesting
	}
	defer func() { r.depth-- }()
	for outermost, opened := r.depth == 1, r.line; ; {
		key, err := r.token()
		switch {
		case err != nil:
			return err
		case key == "" && outermost, key == "]" && !outermost:
			return nil
		case key == "":
			return fmt.Errorf("the file ends within the list that starts on line %d: is it cut short?", opened)
		case key[0] != '_' && !unicode.IsLetter(rune(key[0])):
			return fmt.Errorf("expected a key, found %.30q", key)
		}
		switch value, bad := r.token(); {
		case bad != nil:
			err = bad
		case value == "" || value == "]":
			err = fmt.Errorf("the key %.30q has no value", key)
		case value == "[":
			err = nested(strings.ToLower(key))
		default:
			err = single(newAttribute(key, html.UnescapeString(strings.Trim(value, `"`))))
		}
		if err != nil {
			return err
		}
	}
}

// token returns a bracket, a word, or a string in its quotes. At the end it returns "".
func (r *gml) token() (string, error) {
	for {
		r.take(len(r.rest) - len(strings.TrimLeftFunc(r.rest, unicode.IsSpace)))
		if !strings.HasPrefix(r.rest, "#") {
			break
		}
		comment, _, _ := strings.Cut(r.rest, "\n")
		r.take(len(comment))
	}
	if strings.HasPrefix(r.rest, `"`) {
		inner, _, closed := strings.Cut(r.rest[1:], `"`)
		if !closed {
			return "", errors.New("a string has no closing quote")
		}
		return r.take(len(inner) + 2), nil
	}
	end := strings.IndexFunc(r.rest, func(c rune) bool { return unicode.IsSpace(c) || c == '[' || c == ']' || c == '"' })
	if end < 0 {
		return r.take(len(r.rest)), nil
	}
	return r.take(max(end, 1)), nil
}

func (r *gml) take(n int) (taken string) {
	taken, r.rest = r.rest[:n], r.rest[n:]
	r.line += strings.Count(taken, "\n")
	return taken
}

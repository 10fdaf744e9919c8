package topology

import (
	"cmp"
	"fmt"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

// dotScope reads the statements of a graph or a subgraph. A node or an edge
// starts as a copy of the defaults, which a subgraph inherits.
type dotScope struct {
	*graph
	defaultNode node
	defaultEdge edge
	members     []*node
	subgraphs   map[string]bool // the names so far, shared by all scopes
}

func (g *graph) readDot(text string) error {
	g.format = "Graphviz dot"
	if err := checkDotDepth(text); err != nil {
		return err
	}
	file, err := dot.ParseString(text + "\n") // a comment needs its line's end
	if err != nil {
		// The parser's error is of an internal type, and begins with the line and the column.
		m := regexp.MustCompile(`(?s)^(?:(\d+):\d+: error: )?(.*)`).FindStringSubmatch(printable(err.Error()))
		line, _ := strconv.Atoi(m[1])
		return at(line, fmt.Errorf("not valid dot: %s", m[2]))
	}
	if len(file.Graphs) > 1 {
		return errSecondGraph
	}
	s := &dotScope{graph: g, subgraphs: map[string]bool{}, defaultEdge: edge{orientation: directedIf(file.Graphs[0].Directed)}}
	if err := s.statements(file.Graphs[0].Stmts); err != nil {
		return err
	}
	// In dot the id is the name, and the label a caption. It serves where the id is only a number.
	for _, n := range g.nodes {
		if _, numbered := number(n.id); !numbered {
			n.label = ""
		}
	}
	if file.Graphs[0].Strict {
		g.keepLastEdges()
	}
	return nil
}

// keepLastEdges is for a strict graph, in which to repeat an edge adds only attributes.
func (g *graph) keepLastEdges() {
	last := map[[2]string]*edge{}
	for _, e := range g.edges {
		if earlier := last[[2]string{e.from, e.to}]; earlier != nil {
			e.forward, e.back = e.forward.or(earlier.forward), e.back.or(earlier.back)
		}
		if last[[2]string{e.from, e.to}] = e; e.orientation == undirected {
			last[[2]string{e.to, e.from}] = e
		}
	}
	g.edges = slices.DeleteFunc(g.edges, func(e *edge) bool { return last[[2]string{e.from, e.to}] != e })
}

// checkDotDepth bounds the parser, which recurses without a limit into
// subgraphs and along chains of edges.
func checkDotDepth(text string) error {
	var braces, angles, edges int
	for i := 0; i < len(text); i++ {
		switch rest := text[i:]; {
		case rest[0] == '<':
			angles++
		case angles > 0: // within an HTML string
			if rest[0] == '>' {
				angles--
			}
		case rest[0] == '"':
			for i++; i < len(text) && text[i] != '"'; i++ {
				if text[i] == '\\' {
					i++
				}
			}
		case isComment(rest) || strings.HasPrefix(rest, "/*"):
			i = len(text) - len(skipComments(rest)) - 1
		case strings.HasPrefix(rest, "--") || strings.HasPrefix(rest, "->"):
			if edges++; edges > maxFileEdges {
				return errTooManyEdges
			}
		case rest[0] == '}':
			braces--
		case rest[0] == '{':
			if braces++; braces > maxNesting {
				return at(1+strings.Count(text[:i], "\n"), errNesting)
			}
		}
	}
	return nil
}

func (s *dotScope) statements(list []ast.Stmt) (err error) {
	for _, statement := range list {
		switch st := statement.(type) {
		case *ast.NodeStmt:
			var nodes []*node
			if nodes, err = s.vertex(st.Node); err == nil {
				err = s.setNode(nodes[0], st.Attrs)
			}
		case *ast.EdgeStmt:
			err = s.chain(st)
		case *ast.Subgraph:
			_, err = s.vertex(st)
		case *ast.AttrStmt:
			switch st.Kind {
			case ast.NodeKind:
				err = s.setNode(&s.defaultNode, st.Attrs)
			case ast.EdgeKind:
				err = s.setEdge(&s.defaultEdge, st.Attrs)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// vertex returns the nodes that one end of an edge stands for. Ports are ignored.
func (s *dotScope) vertex(v ast.Vertex) (nodes []*node, err error) {
	switch v := v.(type) {
	case *ast.Node:
		n := s.defaultNode
		n.id = unquoteDot(v.ID)
		nodes = make([]*node, 1)
		nodes[0], err = s.mention(n)
	case *ast.Subgraph:
		s.subgraphs[unquoteDot(v.ID)] = true
		inner := &dotScope{graph: s.graph, subgraphs: s.subgraphs, defaultNode: s.defaultNode, defaultEdge: s.defaultEdge}
		err = inner.statements(v.Stmts)
		seen := map[*node]bool{}
		for _, n := range inner.members {
			if !seen[n] {
				nodes, seen[n] = append(nodes, n), true
			}
		}
	}
	s.members = append(s.members, nodes...)
	return nodes, err
}

// end is vertex for the end of an edge. There a subgraph's name, used again,
// also stands for its earlier nodes, which are not kept.
func (s *dotScope) end(v ast.Vertex) ([]*node, error) {
	if sub, ok := v.(*ast.Subgraph); ok && sub.ID != "" && s.subgraphs[unquoteDot(sub.ID)] {
		return nil, fmt.Errorf("an edge ends at the earlier subgraph %.60s: list its nodes there, as in a -- {b c}", sub.ID)
	}
	return s.vertex(v)
}

// chain reads a -- b -- {c d}.
func (s *dotScope) chain(st *ast.EdgeStmt) error {
	e := s.defaultEdge
	tails, err := s.end(st.From)
	if err = cmp.Or(err, s.setEdge(&e, st.Attrs)); err != nil {
		return err
	}
	for next := st.To; next != nil; next = next.To {
		heads, err := s.end(next.Vertex)
		if err != nil {
			return err
		}
		for i := range len(tails) * len(heads) {
			e.from, e.to = tails[i/len(heads)].id, heads[i%len(heads)].id
			if err := s.addEdge(e); err != nil {
				return err
			}
		}
		tails = heads
	}
	return nil
}

func (s *dotScope) setNode(n *node, attributes []*ast.Attr) error {
	for _, a := range attributes {
		if unquoteDot(a.Key) == "label" {
			n.label = "" // the default's
		}
		if err := n.set(dotAttribute(a), s.units); err != nil {
			return err
		}
	}
	return nil
}

func (s *dotScope) setEdge(e *edge, attributes []*ast.Attr) error {
	for _, written := range attributes {
		a := dotAttribute(written)
		switch a.name {
		case "dir":
			e.setArrows(a.text == "back" || a.text == "both", a.text == "forward" || a.text == "both")
		case "label":
			e.caption = direction{} // the default's
		}
		if err := e.set(a, s.units); err != nil {
			return err
		}
	}
	return nil
}

// dotMarkup matches an HTML tag or a record's port, and the escapes for a line's end and the node's id.
var dotMarkup = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`<[^<>]*>|\\[nlrN]`) })

// dotAttribute gives a label as it is drawn, with a comma between its lines.
func dotAttribute(a *ast.Attr) attribute {
	key, text := unquoteDot(a.Key), unquoteDot(a.Val)
	if key == "label" {
		parts := slices.DeleteFunc(dotMarkup().Split(text, -1), func(part string) bool { return strings.TrimSpace(part) == "" })
		text = html.UnescapeString(strings.Join(parts, ", "))
	}
	return newAttribute(key, text)
}

func unquoteDot(id string) string {
	if len(id) >= 2 && (id[0] == '"' || id[0] == '<') {
		return strings.ReplaceAll(id[1:len(id)-1], `\"`, `"`)
	}
	return id
}

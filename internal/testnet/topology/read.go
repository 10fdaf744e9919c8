package topology

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/rlncd/rlncd/internal/document"
)

// Formats names what Import reads.
const Formats = "GraphML, GML, NetJSON, meshviewer.json, containerlab, Graphviz dot, or an edge list as text, CSV or JSON"

func read(data []byte, u Units) (*graph, error) {
	if bytes.HasPrefix(data, []byte("\x1f\x8b")) || bytes.HasPrefix(data, []byte("\xfd7zXZ")) || bytes.HasPrefix(data, []byte("PK\x03\x04")) {
		return nil, errors.New("this is a compressed file or a workbook: unpack it, or save it as CSV")
	}
	text, err := document.Text("", fromDeclaredLatin1(data))
	if err != nil {
		return nil, err
	}
	g := &graph{units: u, byID: map[string]*node{}}
	if err := g.readText(text); err != nil {
		return nil, err
	}
	if err := g.resolve(); err != nil {
		return nil, err
	}
	g.notes = append([]string{fmt.Sprintf("Read %s and %s as %s.", counted(len(g.nodes), "node"), counted(len(g.edges), "edge"), g.format)}, g.notes...)
	return g, nil
}

// fromDeclaredLatin1 decodes XML that says it is in ISO 8859-1, or in Windows' superset of it.
func fromDeclaredLatin1(data []byte) []byte {
	declaration := regexp.MustCompile(`(?i)^<\?xml[^>]*encoding\s*=\s*["'](iso-8859-1|latin1|windows-1252)["']`)
	if len(data) <= document.MaxBytes && !utf8.Valid(data) && declaration.Match(data) {
		if decoded, err := charmap.Windows1252.NewDecoder().Bytes(data); err == nil {
			return decoded
		}
	}
	return data
}

// readText picks the reader by how the text begins.
func (g *graph) readText(text string) error {
	const enough = 64 << 10
	start := skipComments(text)
	start = start[:min(len(start), enough)]
	has := func(pattern string) bool { return regexp.MustCompile(pattern).MatchString(start) }
	const gap = `(\s|//.*|#.*|/\*(?s:.*?)\*/)*` // between dot's words
	switch {
	case start == "":
		return errors.New("the file is empty, or holds only comments")
	case start[0] == '<':
		return g.readGraphML(text)
	case start[0] == '{' || start[0] == '[':
		return g.readJSON(text)
	case has(`(?i)^(strict` + gap + `)?(di)?graph\b` + gap + `("(\\.|[^"])*"|[^\s\[{]+)?` + gap + `\{`):
		return g.readDot(text)
	case has(`(?i)^(\w+\s+("[^"]*"|\S+)\s+|#.*\s+)*graph\s*(#.*\s*)*\[`):
		return g.readGML(text)
	case has(`(?m)^(---\n|[ "']*(topology|name|nodes|edges|links)["']?:(\s|$))`):
		return g.readYAML(text)
	}
	return g.readEdgeList(text)
}

// skipComments skips white space, and the comments of any format.
func skipComments(text string) string {
	for {
		switch text = strings.TrimLeftFunc(text, unicode.IsSpace); {
		case strings.HasPrefix(text, "/*"):
			_, text, _ = strings.Cut(text[2:], "*/")
		case isComment(text):
			_, text, _ = strings.Cut(text, "\n")
		default:
			return text
		}
	}
}

func isComment(line string) bool {
	return strings.HasPrefix(line, "#") || strings.HasPrefix(line, "%") || strings.HasPrefix(line, "//")
}

package topology

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/rlncd/rlncd/internal/document"
)

// maxNameRunes is the most that a scenario takes.
const maxNameRunes = 40

// safeName keeps what a scenario allows in a name, with "-" for each run of anything else.
func safeName(text string) string {
	isAlphanumeric := func(r rune) bool { return unicode.IsLetter(r) || unicode.IsNumber(r) }
	words := strings.FieldsFunc(norm.NFC.String(fmt.Sprintf("%.*s", 10*maxNameRunes, text)), func(r rune) bool {
		return !isAlphanumeric(r) && !unicode.IsMark(r) && r != '_' && r != '.'
	})
	name := strings.TrimLeftFunc(strings.Join(words, "-"), func(r rune) bool { return !isAlphanumeric(r) })
	return strings.TrimRight(fmt.Sprintf("%.*s", maxNameRunes, name), "-.")
}

// nameNodes names each node after its label, or else its id. Names become
// folders, so they differ in more than case: later ones get -2, -3 and so on.
func (g *graph) nameNodes() {
	taken := map[string]bool{}
	for _, n := range g.nodes {
		n.name = cmp.Or(safeName(n.label), safeName(n.id), "node")
		n.renamed, taken[strings.ToLower(n.name)] = taken[strings.ToLower(n.name)], true
	}
	const suffixRunes = 7 // for up to maxFileNodes
	suffixes := map[string]int{}
	for _, n := range g.nodes {
		stem := fmt.Sprintf("%.*s", maxNameRunes-suffixRunes, n.name)
		for key := strings.ToLower(stem); n.renamed && taken[strings.ToLower(n.name)]; suffixes[key]++ {
			n.name = fmt.Sprint(stem, "-", suffixes[key]+2)
		}
		taken[strings.ToLower(n.name)] = true
	}
}

func (g *graph) noteNames() {
	var renamed []string
	var labelled int
	for _, n := range g.nodes {
		if n.renamed {
			renamed = append(renamed, n.name)
		}
		if safeName(n.label) != "" {
			labelled++
		}
	}
	g.noteCount(len(renamed), "repeated name", "Numbered %s: %s.", someOf(renamed))
	if labelled > 0 {
		g.noteCount(len(g.nodes)-labelled, "node", "Used the id as the name of %s without a label.")
	}
}

// someOf lists the first few.
func someOf(names []string) string {
	const few = 5
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
	}
	return strings.Join(names, ", ")
}

// find returns the node that a user means by its name, label or id.
func (g *graph) find(word string) (*node, error) {
	word = strings.TrimSpace(word)
	for _, means := range []func(*node) bool{
		func(n *node) bool { return n.name == word },
		func(n *node) bool { return n.id == word },
		func(n *node) bool { return strings.EqualFold(n.name, word) || strings.EqualFold(n.label, word) },
	} {
		if i := slices.IndexFunc(g.nodes, means); i >= 0 && word != "" {
			return g.nodes[i], nil
		}
	}
	for _, n := range g.byID {
		if word != "" && (n.id == word || strings.EqualFold(n.name, word) || strings.EqualFold(n.label, word)) {
			return nil, fmt.Errorf("%.60q is in the file, but not among the %d nodes that the scenario keeps", word, len(g.nodes))
		}
	}
	return nil, fmt.Errorf("no node is named %.60q: %s", word, document.Suggest(word, namesOf(g.nodes)))
}

func namesOf(nodes []*node) []string {
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = n.name
	}
	return names
}

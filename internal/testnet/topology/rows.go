package topology

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// row is a line of an edge list, cut into its cells.
type row struct {
	line  int
	cells []string
	named []attribute // from a dictionary after the cells
}

// splitRows cuts at the separator that most of the first lines have, or else at white space.
func splitRows(text string) ([]row, error) {
	lines := strings.Split(text, "\n")
	var sample []string
	named := map[int][]attribute{}
	for i, line := range lines {
		line, attributes := cutTail(line)
		if lines[i] = line; attributes != nil {
			named[i+1] = attributes
		}
		if trimmed := strings.TrimSpace(line); isComment(trimmed) || strings.HasPrefix(trimmed, "sep=") {
			lines[i] = ""
		} else if trimmed != "" && len(sample) < 4*maxTitleRows {
			sample = append(sample, line)
		}
	}
	cells := csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
	cells.Comma, cells.FieldsPerRecord = separatorOf(sample), -1
	if cells.Comma == ' ' {
		arrows := strings.NewReplacer("<->", " <-> ", "-->", " -> ", "->", " -> ", "<--", " <- ", "<-", " <- ")
		for i, line := range lines {
			if !strings.Contains(line, `"`) {
				line = arrows.Replace(line)
			}
			lines[i], _, _ = strings.Cut(strings.Join(strings.Fields(line), " "), " #")
		}
		cells = csv.NewReader(strings.NewReader(strings.Join(lines, "\n")))
		cells.Comma, cells.FieldsPerRecord = ' ', -1
	}
	cells.TrimLeadingSpace = !unicode.IsSpace(cells.Comma)
	var rows []row
	for len(rows) <= maxFileEdges+maxTitleRows {
		record, err := cells.Read()
		if fault := (*csv.ParseError)(nil); errors.As(err, &fault) {
			return nil, at(fault.StartLine, fmt.Errorf("%w: expected %s", fault.Err, Formats))
		} else if errors.Is(err, io.EOF) {
			return rows, nil
		}
		line, _ := cells.FieldPos(0)
		if len(record) > maxColumns {
			return nil, at(line, fmt.Errorf("more than the limit of %d values in a line: expected %s", maxColumns, Formats))
		}
		for i := range record {
			record[i] = strings.TrimSpace(norm.NFKC.String(record[i])) // a name may be typed in several ways
		}
		for len(record) > 0 && record[len(record)-1] == "" {
			record = record[:len(record)-1]
		}
		if len(record) > 0 {
			rows = append(rows, row{line, record, named[line]})
		}
	}
	return nil, errTooManyEdges
}

func separatorOf(lines []string) rune {
	best, most := ' ', len(lines)/2
	// Tabs that only align "a b 10ms" are white space too.
	tabsSeparate := slices.ContainsFunc(lines, func(line string) bool {
		words := strings.Fields(line)
		return len(words) < 3 || keyByUnit(words[2]) == ""
	})
	for _, separator := range "\t;|," {
		var n int
		for _, line := range lines {
			if strings.ContainsRune(line, separator) {
				n++
			}
		}
		// Among lines that are aligned with spaces, tabs are only white space.
		if n > most && (separator != '\t' || tabsSeparate && n >= len(lines)-1) {
			best, most = separator, n
		}
	}
	return best
}

// pythonEntry matches a key and its value in the text of a dictionary.
var pythonEntry = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`'([^']*)': ('[^']*'|"[^"]*"|[^,}]*)`) })

// cutTail takes from a line's end a comment, and the dictionary that NetworkX writes there.
func cutTail(line string) (rest string, attributes []attribute) {
	if i := strings.Index(line, "{'"); i > 0 && strings.HasSuffix(strings.TrimSpace(line), "}") {
		for _, m := range pythonEntry().FindAllStringSubmatch(line[i:], -1) {
			attributes = append(attributes, newAttribute(m[1], strings.Trim(m[2], `'"`)))
		}
		return line[:i], attributes
	}
	// A name such as "Room #1" stays.
	if i := strings.Index(strings.ReplaceAll(line, "\t", " "), " # "); i > 0 && strings.Count(line[:i], `"`)%2 == 0 {
		return line[:i], nil
	}
	return line, nil
}

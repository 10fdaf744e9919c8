package topology

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// header holds the columns of a table that names them.
type header struct {
	from, to int
	columns  []attribute // without a text
}

const (
	// maxTitleRows is how far down a header is looked for.
	maxTitleRows = 5
	maxColumns   = 256
)

func (g *graph) readEdgeList(text string) error {
	g.format = "an edge list"
	rows, err := splitRows(text)
	if err != nil {
		return err
	}
	var head *header
	for i, r := range rows[:min(len(rows), maxTitleRows)] {
		if head = headerOf(r.cells); head != nil && head.namesNodes(rows) {
			if i > 0 {
				head = nil // "src dst" is one more edge
				continue
			}
			g.note("Took the first line as the header, though nodes have the same names.")
		}
		if head != nil {
			g.noteCount(i, "line", "Skipped %s above the header.")
			g.noteUnknownColumns(head)
			rows = rows[i+1:]
			break
		}
	}
	var ignored int
	for _, r := range rows {
		e, n := edge{line: r.line, orientation: mirrored}, 0
		switch {
		case head == nil:
			n, err = g.readCells(&e, r.cells)
		case head.is(r):
			continue // files that were joined repeat their header
		default:
			err = head.read(&e, r.cells, g.units)
		}
		for _, a := range r.named {
			err = cmp.Or(err, e.set(a, g.units))
		}
		if ignored += n; err == nil {
			err = g.addEdgeAndNodes(e)
		}
		if err != nil {
			return at(r.line, err)
		}
	}
	g.noteCount(ignored, "number", "Ignored %s with no unit and no header, such as weights.")
	return nil
}

// headerOf returns nil unless the cells name the columns of both ends, or those of
// conditions. Ends under other names are the first two columns.
func headerOf(cells []string) *header {
	h := &header{}
	var named bool
	for i, cell := range cells {
		a := newAttribute(cell, "")
		isKnown, _ := new(edge).trySet(a, Units{})
		h.columns, named = append(h.columns, a), named || (isKnown || a.name == "weight") && i >= 2
	}
	column := func(keys []string) int {
		return slices.IndexFunc(h.columns, func(a attribute) bool { return slices.Contains(keys, a.name) })
	}
	switch h.from, h.to = column(fromKeys), column(toKeys); {
	case slices.ContainsFunc(cells, func(cell string) bool { return keyByUnit(cell) != "" }):
		return nil // "a b delay 10ms" holds a value
	case (h.from < 0 || h.to < 0) && named:
		h.from, h.to = 0, 1
	case h.from < 0 || h.to < 0:
		return nil
	case !named && len(h.columns[h.from].name) == 1, !named && h.columns[h.from].name == "node1":
		return nil // "a b" and "node1 node2" are more likely edges
	case !named && len(h.columns[h.to].name) == 1:
		return nil // and so is "source a"
	}
	return h
}

func (h *header) is(r row) bool {
	return slices.EqualFunc(r.cells, h.columns, func(cell string, a attribute) bool { return cell == a.key })
}

// namesNodes reports whether the header has only two names, of which another row uses one for a node.
func (h *header) namesNodes(rows []row) bool {
	return len(h.columns) == 2 && slices.ContainsFunc(rows, func(r row) bool {
		return !h.is(r) && len(r.cells) > 1 && (slices.Contains(r.cells, h.columns[0].key) || slices.Contains(r.cells, h.columns[1].key))
	})
}

func (g *graph) noteUnknownColumns(h *header) {
	var unknown []string
	for i, a := range h.columns {
		if isKnown, _ := new(edge).trySet(a, Units{}); !isKnown && i != h.from && i != h.to && a.key != "" {
			unknown = append(unknown, fmt.Sprintf("%.30q", a.key))
		}
	}
	g.noteCount(len(unknown), "column", "Ignored %s: %s.", someOf(unknown))
}

func (h *header) read(e *edge, cells []string, bare Units) error {
	switch {
	case len(cells) > len(h.columns):
		return fmt.Errorf("has %d values, and the header only %d: put quotes around a value that holds the separator", len(cells), len(h.columns))
	case len(cells) <= max(h.from, h.to):
		return errTwoNames
	}
	e.from, e.to = cells[h.from], cells[h.to]
	for i, cell := range cells {
		a := h.columns[i]
		if a.text = cell; i != h.from && i != h.to {
			if err := e.set(a, bare); err != nil {
				return err
			}
		}
	}
	return nil
}

var errTwoNames = errors.New(`this line does not name two nodes, as in "a b 20mbit 10ms": expected ` + Formats)

// readCells reads two names, and then values that say by a key or a unit what
// they are. Bare numbers take the graph's units in order; it returns how many were left over.
func (g *graph) readCells(e *edge, cells []string) (ignored int, err error) {
	if len(cells) > 2 && slices.Contains([]string{"-", "--", "<->", "->", "<-"}, cells[1]) {
		if cells[1] == "->" || cells[1] == "<-" {
			e.setArrows(cells[1] == "<-", cells[1] == "->")
		}
		cells = append([]string{cells[0]}, cells[2:]...)
	}
	// "a b 1,5ms", cut at its comma, is no edge from "a b 1" to "5ms".
	if len(cells) < 2 || strings.Contains(cells[0], " ") && keyByUnit(cells[1]) != "" {
		return 0, errTwoNames
	}
	e.from, e.to = cells[0], cells[1]
	for i, columns := 2, g.units.inOrder; i < len(cells); i++ {
		text := cells[i]
		if i+1 < len(cells) && new(Units).add(cells[i+1]) {
			text, i = text+cells[i+1], i+1
		}
		key, value, keyed := strings.Cut(text, "=")
		if !keyed {
			key, value = keyByUnit(text), text
		}
		if _, bare := number(text); len(columns) > 0 && (bare || newAttribute("", text).missing()) {
			key, columns = keyByUnit("0"+columns[0]), columns[1:]
		}
		a := newAttribute(key, value)
		isKnown, err := e.trySet(a, g.units)
		switch _, bare := number(text); {
		case err != nil:
			return 0, err
		case isKnown:
		case bare:
			ignored++
		case !a.missing() && text != "{}": // NetworkX ends a line with {}
			return 0, fmt.Errorf("%.30q is no rate, delay or loss, such as 20mbit, 10ms or 5%%: expected %s", text, Formats)
		}
	}
	return ignored, nil
}

// keyByUnit returns what a quantity such as 10ms is, or "".
func keyByUnit(text string) string {
	var u Units
	unit := strings.TrimLeft(text, "0123456789.,+-")
	switch u.add(strings.TrimSpace(unit)); {
	case unit == text:
		return ""
	case u.rate != "":
		return "rate"
	case u.time != "":
		return "delay"
	case u.loss != "":
		return "loss"
	}
	return ""
}

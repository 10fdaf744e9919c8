// Package topology turns the network files of other tools into scenarios.
// A reader for each format fills one graph; the steps after it know no format.
package topology

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/units"
)

// Errors that a choice of Options can mend.
var (
	ErrNoUnit   = errors.New("has no unit")
	ErrTooLarge = errors.New("too large for a scenario")
)

// Options are the choices that a file leaves open. The zero value takes every default.
type Options struct {
	// Source is a node's name, label or id. By default it is the node with the most links.
	Source string
	Sinks  Sinks
	// Seed draws the sinks, and is the scenario's seed.
	Seed uint64
	// Units are those of the numbers that the file gives without one.
	Units Units

	// Rate, Delay and Loss go to the links for which the file has none.
	Rate  units.Rate
	Delay *units.Duration
	Loss  units.Percent
	// Scale multiplies the rates that the file gives.
	Scale float64
	// MaxLoss leaves out the links that lose more, either way.
	MaxLoss *units.Percent
	// Nodes keeps only so many, those nearest to the source.
	Nodes int
	// HostsPerNode puts so many hosts at each node, as Shadow does.
	HostsPerNode int
	// Size is the workload's.
	Size units.Size
}

// Imported is a scenario made from a topology.
type Imported struct {
	// YAML is the scenario's file, and Scenario what it loads as.
	YAML     []byte
	Scenario *scenario.Scenario
	// Notes say what was read, left out and assumed, in a printable line each.
	Notes []string
}

// Import makes a scenario from the content of a file, whose format it recognises.
func Import(file string, data []byte, o Options) (*Imported, error) {
	imported, err := convert(file, data, o)
	if err == nil {
		return imported, nil
	}
	located := &document.Error{Err: err}
	errors.As(err, &located)
	return nil, &document.Error{Origin: printable(file), Line: located.Line, Path: located.Path, Err: printableError{located.Err}}
}

func convert(file string, data []byte, o Options) (*Imported, error) {
	g, err := read(data, o.Units)
	if err != nil {
		return nil, err
	}
	g.dropDeadEdges(o.MaxLoss)
	g.nameNodes()
	if err := g.placeHosts(o); err != nil {
		return nil, err
	}
	g.dropSelfLoops()
	g.mergeEdges()
	if len(g.edges) == 0 {
		return nil, errors.New("no working link joins two nodes, so there is nothing to run")
	}
	g.keepLargestPart()
	if err := g.chooseSource(o.Source, o.Sinks.Names); err != nil {
		return nil, err
	}
	if err := g.keepNearest(o.Nodes); err != nil {
		return nil, err
	}
	g.fillDelays(o.Delay)
	g.fillRates(o.Rate, cmp.Or(o.Scale, 1))
	g.fillLosses(o.Loss)
	if err := g.chooseSinks(o.Sinks, o.Seed); err != nil {
		return nil, err
	}
	g.noteNames()
	base := filepath.Base(file)
	return g.scenario(cmp.Or(safeName(strings.TrimSuffix(base, filepath.Ext(base))), "imported"), o)
}

// at gives err its line in the file. It keeps nil.
func at(line int, err error) error {
	if err == nil {
		return nil
	}
	return &document.Error{Line: line, Err: err}
}

// printableError guards the terminal from the file's text, which parsers quote in their errors.
type printableError struct{ error }

func (e printableError) Error() string { return printable(e.error.Error()) }
func (e printableError) Unwrap() error { return e.error }

func printable(text string) string {
	const maxRunes = 400
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return '?'
	}, fmt.Sprintf("%.*s", maxRunes, text))
}

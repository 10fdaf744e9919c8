// Package report turns the results of a run or a sweep into one HTML page that needs no other file.
package report

import (
	"bytes"
	_ "embed" // for the template
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
	"github.com/rlncd/rlncd/internal/web"
)

//go:embed report.html
var layout string

var parsedLayout = sync.OnceValue(func() *template.Template { return template.Must(template.New("report").Parse(layout)) })

// Report is a page, and the plots in it.
type Report struct {
	HTML  []byte
	Plots []Plot
}

// Plot is one picture. Its Name is safe as a file's.
type Plot struct {
	Name, Title string
	SVG         []byte
}

// URL returns the picture as the source of an image, in which no script can run.
func (p Plot) URL() template.URL {
	return template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(p.SVG))
}

type page struct {
	Style        template.CSS
	Title, About string
	Tiles        []tile
	Notes        []string
	Topology     *picture
	Plots        []Plot
	Tables       []table
	Scenario     string
}

type tile struct{ Title, Value, Note, Tone string }

type table struct {
	Title string
	Head  []string
	Rows  [][]string
}

// New reports on results, of which there is at least one.
func New(results []*testnet.Result) (*Report, error) {
	scenario, err := results[0].Scenario.YAML()
	if err != nil {
		return nil, err
	}
	p := &page{Style: template.CSS(web.Style), About: provenance(results), Scenario: string(scenario)}
	var charts []chart
	if len(results) == 1 {
		charts = p.describeRun(results[0])
	} else {
		charts = p.describeSweep(results)
	}
	for _, c := range charts {
		if len(c.curves) == 0 {
			continue
		}
		plot, err := c.draw()
		if err != nil {
			return nil, err
		}
		p.Plots = append(p.Plots, plot)
	}
	var html bytes.Buffer
	if err := parsedLayout().Execute(&html, p); err != nil {
		return nil, err
	}
	return &Report{HTML: html.Bytes(), Plots: p.Plots}, nil
}

func provenance(results []*testnet.Result) string {
	var origins []string
	low, high := results[0].Seed, results[0].Seed
	for _, r := range results {
		origins = append(origins, fmt.Sprintf("%s, rlncd %s", summary.Driver(r), r.Version))
		low, high = min(low, r.Seed), max(high, r.Seed)
	}
	seeds := fmt.Sprint("seed ", low)
	if high > low {
		seeds = fmt.Sprintf("seeds %d to %d", low, high)
	}
	slices.Sort(origins)
	return seeds + " · " + strings.Join(slices.Compact(origins), " · ")
}

// limit keeps as many groups as a plot can show, and says so on the page.
func (p *page) limit(groups []*group) []*group {
	if len(groups) <= maxCurves {
		return groups
	}
	if note := fmt.Sprintf("A plot shows only the first %d of %d curves. The table has them all.", maxCurves, len(groups)); !slices.Contains(p.Notes, note) {
		p.Notes = append(p.Notes, note)
	}
	return groups[:maxCurves]
}

func count(n uint64) string { return humanize.Comma(int64(n)) }

func toneIf(when bool, tone string) string {
	if when {
		return tone
	}
	return ""
}

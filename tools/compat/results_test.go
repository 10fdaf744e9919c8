package compat

import (
	"encoding/csv"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	tableCell = regexp.MustCompile(`<td[^>]*>(.*?)</td>`)
	number    = regexp.MustCompile(`\d+(?:\.\d+)?`)
)

// checkResults has the next build report on what the release measured, and extend its sweep.
func checkResults(t *testing.T, release, next build) []string {
	name := filepath.Join(t.TempDir(), "sweep")
	sweep := func(seeds string) []string {
		return []string{"testnet", "sweep", "chain:2", "testdata/scenario.yaml", "--set", "workload={size: 100kB}", "--vary", "links.0.loss=0%,10%", "--seeds", seeds, "--out", name}
	}
	release.run(t, sweep("1")...)
	journal, table := read(t, name+".jsonl"), sweepTable(t, name)
	results := map[string]string{"sweep": write(t, "sweep.jsonl", journal)}
	for _, form := range []string{"json", "events"} {
		results[form] = write(t, form, release.run(t, "testnet", "run", "testdata/scenario.yaml", "--driver", "sim", "--"+form))
	}
	findings := same(func(t *testing.T, b build) facts {
		f := facts{}
		for form, file := range results {
			for _, cell := range tableCell.FindAllStringSubmatch(b.run(t, "testnet", "report", file, "--out", "-"), -1) {
				for _, figure := range number.FindAllString(cell[1], -1) {
					f.add("the report on the %s shows %s", form, figure)
				}
			}
		}
		return f
	})(t, release, next)

	if _, err := next.try(t, sweep("2")...); err != nil {
		return append(findings, "the sweep does not resume: "+err.Error())
	}
	added, kept := strings.CutPrefix(read(t, name+".jsonl"), journal)
	if runs := strings.Count(journal, "\n"); !kept || strings.Count(added, "\n") != runs {
		findings = append(findings, fmt.Sprintf("a second seed did not add exactly %d runs to the sweep", runs))
	}
	next.run(t, "testnet", "report", name+".jsonl", "--out", "-")
	return append(findings, lost(t, table, sweepTable(t, name))...)
}

// sweepTable describes each cell of a sweep's CSV file.
func sweepTable(t *testing.T, name string) facts {
	rows, err := csv.NewReader(strings.NewReader(read(t, name+".csv"))).ReadAll()
	must(t, err)
	f := facts{}
	for _, row := range rows[1:] {
		for i, cell := range row {
			f.add("the sweep's row for %s has %s = %s", row[:3], rows[0][i], cell) // the scenario, the loss and the seed
		}
	}
	return f
}

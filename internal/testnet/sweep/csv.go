package sweep

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet"
)

type cell struct{ column, value string }

// cells keeps failed and miscorrected generations apart, so that with the
// correct ones they add up to all.
func cells(r *testnet.Result) []cell {
	g := r.Generations()
	count := func(n uint64) string { return strconv.FormatUint(n, 10) }
	figure := func(x float64) string { return strconv.FormatFloat(x, 'f', 4, 64) }
	minCut, share := figure(r.MinCutMbit), figure(r.Share())
	if r.Network == testnet.Real {
		minCut, share = "", "" // unknown
	}
	return []cell{
		{"seed", count(r.Seed)},
		{"ok", strconv.FormatBool(r.OK)},
		{"passed", strconv.FormatBool(r.Passed())},
		{"ended", string(r.Ended)},
		{"seconds", figure(r.Seconds)},
		{"goodput_mbit", figure(r.GoodputMbit())},
		{"min_cut_mbit", minCut},
		{"share", share},
		{"useless_share", figure(r.UselessShare())},
		{"latency_p50_ms", figure(1000 * r.Latency(0.5))},
		{"latency_p99_ms", figure(1000 * r.Latency(0.99))},
		{"injected_rows", count(r.InjectedRows)},
		{"correct", count(g.Correct())},
		{"failed", count(g.Failed - g.Miscorrected)},
		{"miscorrected", count(g.Miscorrected)},
		{"clean", count(g.Clean)},
		{"corrected", count(g.Corrected)},
		{"extended", count(g.Extended)},
		{"vouched", count(g.Vouched)},
		{"quarantined", fmt.Sprint(len(r.Quarantined))},
		{"driver", r.Driver},
		{"version", r.Version},
		{"copies", figure(r.Copies)}, // last, since scripts may count columns
	}
}

// row returns a result's line of the table.
func (w *Sweep) row(r *testnet.Result) []string {
	row := []string{r.Scenario.Name}
	for _, v := range r.Varied[len(r.Varied)-len(w.spec.Axes):] {
		row = append(row, v.Value)
	}
	for _, c := range cells(r) {
		row = append(row, c.value)
	}
	return escapeFormulas(row)
}

func (w *Sweep) header() []string {
	row := []string{"scenario"}
	for _, a := range w.spec.Axes {
		row = append(row, a.Path)
	}
	for _, c := range cells(&testnet.Result{}) {
		row = append(row, c.column)
	}
	return escapeFormulas(row)
}

// escapeFormulas puts an apostrophe before each cell that a spreadsheet would run as a formula.
func escapeFormulas(row []string) []string {
	for i, text := range row {
		if first := strings.TrimLeft(text, " \t\r\n"); first != "" && slices.Contains([]byte("=+-@"), first[0]) {
			row[i] = "'" + text
		}
	}
	return row
}

// writeCSV lists the runs in the order of the sweep, whichever finished first.
func (w *Sweep) writeCSV() error {
	table := [][]string{w.header()}
	for _, p := range w.points {
		if row := w.rows[p.id]; row != nil {
			table = append(table, row)
		}
	}
	var text bytes.Buffer
	if err := csv.NewWriter(&text).WriteAll(table); err != nil {
		return err
	}
	_, name := w.Files()
	return os.WriteFile(name, text.Bytes(), 0o666)
}

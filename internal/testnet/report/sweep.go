package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot/plotter"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

func minCut(r *testnet.Result) float64 { return max(r.MinCutMbit, r.FinalMinCutMbit) }

func copies(r *testnet.Result) float64 { return r.Copies }

// success returns the percentage of generations that passed their digest, as a
// mean over the sinks. One that a stuck sink never reached counts against it.
func success(r *testnet.Result) float64 {
	var sum float64
	for _, sink := range r.Sinks {
		switch g := sink.Generations; {
		case sink.Delivered:
			sum++
		case r.Ended == testnet.EndFailed && g.Failed > 0:
			sum += float64(g.Correct()) / float64(g.Correct()+g.Failed)
		case r.Bytes > 0:
			sum += min(1, float64(sink.VerifiedBytes)/float64(r.Bytes))
		}
	}
	return 100 * sum / float64(len(r.Sinks))
}

// describeSweep fills the page from several runs.
func (p *page) describeSweep(results []*testnet.Result) []chart {
	factors := factorsOf(results)
	var delivered, wrong int
	var injected uint64
	var names []string
	for _, r := range results {
		if r.OK {
			delivered++
		}
		for _, sink := range r.Sinks {
			wrong += sink.Wrong
		}
		injected, names = injected+r.InjectedRows, append(names, r.Scenario.Name)
	}
	points := groupBy(results, factors...)
	p.Title = strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), ", ")
	p.Tiles = []tile{
		{"Runs", fmt.Sprint(len(results)), fmt.Sprintf("at %d settings", len(points)), ""},
		{"Delivered", fmt.Sprint(delivered), "runs, to every sink", "good"},
		{"Injected", count(injected), "false rows", toneIf(injected > 0, "bad")},
		{"Wrong", fmt.Sprint(wrong), "messages delivered with other bytes", toneIf(wrong > 0, "bad")},
	}
	p.Tables = []table{pointsTable(factors, points)}
	p.Notes = []string{"A mark is the mean over the seeds, and its whisker runs from the least to the most. Goodput is the slowest sink's, and counts only whole messages."}

	var charts []chart
	for _, x := range axes(factors) {
		series := p.limit(groupBy(results, slices.DeleteFunc(slices.Clone(factors), func(f *factor) bool { return f == x })...))
		if injected > 0 || x.injects() || delivered < len(results) {
			c := against(x, series, success, "success", "Success", "generations decoded correctly, %")
			c.percent = true
			charts = append(charts, c)
		}
		c := against(x, series, (*testnet.Result).GoodputMbit, "goodput", "Goodput", "Mbit/s")
		if slices.ContainsFunc(results, func(r *testnet.Result) bool { return minCut(r) > 0 }) {
			c.curves = append(c.curves, minCuts(x, series)...)
		}
		charts = append(charts, c)
		if slices.ContainsFunc(results, func(r *testnet.Result) bool { return len(r.Sinks) > 1 }) {
			charts = append(charts, against(x, series, copies, "copies", "Copies", "copies sent for each sink"))
		}
	}
	return append(charts, p.deliveryTimes(results, factors, points))
}

// axes returns the factors to plot against: the numeric ones, or else the one with most values.
func axes(factors []*factor) []*factor {
	numeric := slices.DeleteFunc(slices.Clone(factors), func(f *factor) bool { return !f.numeric() })
	if len(numeric) > 0 || len(factors) == 0 {
		return numeric
	}
	return []*factor{slices.MaxFunc(factors, func(a, b *factor) int { return len(a.values) - len(b.values) })}
}

func against(x *factor, series []*group, figure func(*testnet.Result) float64, name, title, unit string) chart {
	c := chart{name: name + "-" + x.slug(), title: title + " against " + x.title(), x: x.title(), y: unit, ticks: x.ticks()}
	for i, g := range series {
		line := trace(x, g, figure)
		line.label, line.hue = cmp.Or(g.label, name), i
		c.curves = append(c.curves, line)
	}
	return c
}

func trace(x *factor, g *group, figure func(*testnet.Result) float64) (c curve) {
	ticks := x.ticks()
	for _, point := range groupBy(g.runs, x) {
		mean, least, most := point.summarize(figure)
		c.points = append(c.points, plotter.XY{X: ticks[slices.Index(x.values, point.values[0])].Value, Y: mean})
		c.spread = append(c.spread, struct{ Low, High float64 }{mean - least, most - mean})
	}
	return c
}

// minCuts returns one grey curve if the series share their min-cut, or else one in each colour.
func minCuts(x *factor, series []*group) []curve {
	var curves []curve
	shared := true
	for i, g := range series {
		curves = append(curves, curve{points: trace(x, g, minCut).points, bound: true, hue: i})
		shared = shared && slices.Equal(curves[i].points, curves[0].points)
	}
	if curves[0].label = "min-cut"; shared {
		curves[0].hue = -1
		return curves[:1]
	}
	return curves
}

// deliveryTimes has a curve for each setting or, if they are too many, for each that is no axis.
func (p *page) deliveryTimes(results []*testnet.Result, factors []*factor, groups []*group) chart {
	if len(groups) > maxCurves {
		onAxis := axes(factors)
		groups = p.limit(groupBy(results, slices.DeleteFunc(slices.Clone(factors), func(f *factor) bool { return slices.Contains(onAxis, f) })...))
	}
	c := deliveryChart()
	for i, g := range groups {
		c.curves = append(c.curves, pooledTimes(g.runs, cmp.Or(g.label, "all runs"), i)...)
	}
	return c
}

func pointsTable(factors []*factor, points []*group) table {
	t := table{Title: "Settings"}
	for _, f := range factors {
		t.Head = append(t.Head, f.path)
	}
	t.Head = append(t.Head, "Delivered", "Goodput, Mbit/s", "Min-cut", "Share", "Copies", "Success", "Failed", "Miscorrected", "Quarantines")
	for _, g := range points {
		var delivered, quarantines int
		var generations testnet.Generations
		for _, r := range g.runs {
			if r.OK {
				delivered++
			}
			quarantines, generations = quarantines+len(r.Quarantined), generations.Plus(r.Generations())
		}
		mean := func(format string, figure func(*testnet.Result) float64) string {
			m, _, _ := g.summarize(figure)
			return fmt.Sprintf(format, m)
		}
		cut, share := mean("%.2f", minCut), mean("%.2f", (*testnet.Result).Share)
		if g.runs[0].Network == testnet.Real {
			cut, share = summary.Unknown, summary.Unknown
		}
		t.Rows = append(t.Rows, append(slices.Clone(g.values), fmt.Sprintf("%d of %d", delivered, len(g.runs)),
			mean("%.2f", (*testnet.Result).GoodputMbit), cut, share, mean("%.2f", copies), mean("%.1f%%", success),
			count(generations.Failed-generations.Miscorrected), count(generations.Miscorrected), fmt.Sprint(quarantines)))
	}
	return t
}

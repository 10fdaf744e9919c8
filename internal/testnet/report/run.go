package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot/plotter"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

const (
	mebibyte = 1 << 20
	// maxSteps bounds the points of a distribution.
	maxSteps = 300
	// Past maxLinkRows, the table has only the busiestLinks.
	maxLinkRows, busiestLinks = 64, 12
)

// describeRun fills the page from one run.
func (p *page) describeRun(r *testnet.Result) []chart {
	outcome := tile{"Result", "delivered", "every sink has the bytes", "good"}
	if !r.OK {
		outcome = tile{"Result", string(r.Ended), "not every sink has the bytes", "bad"}
	}
	p.Title, p.Notes, p.Topology = r.Scenario.Name, summary.Missed(r), pictureOf(r)
	p.Tiles = []tile{
		outcome,
		{"Slowest sink", fmt.Sprintf("%.1f", r.GoodputMbit()), "Mbit/s" + summary.OfMinCut(r), "flow"},
		{"Workload", humanize.IBytes(uint64(r.Bytes)), fmt.Sprintf("in %.1f s, defence %s", r.Seconds, r.Scenario.Defence), ""},
		{"Copies", fmt.Sprintf("%.2f", r.Copies), "sent for each sink", ""},
		{"Injected", count(r.InjectedRows), "false rows", toneIf(r.InjectedRows > 0, "bad")},
	}

	progress := chart{name: "progress", title: "Progress at each sink", x: "seconds", y: "MiB verified"}
	times := deliveryChart()
	if len(r.Sinks) > summary.MaxSinks {
		progress.title, progress.curves = fmt.Sprintf("Progress of %d sinks", len(r.Sinks)), progressQuantiles(r)
		times.curves = pooledTimes([]*testnet.Result{r}, "all sinks", 0)
		p.Tables = []table{quantilesTable(r), sinksTable("Slowest sinks", r, summary.Slowest(r)[:summary.Few])}
	} else {
		names := slices.Sorted(maps.Keys(r.Sinks))
		for i, name := range names {
			line := curve{label: printable(name), hue: i, points: plotter.XYs{{}}}
			for _, at := range r.Sinks[name].Timeline {
				line.points = append(line.points, plotter.XY{X: at.Seconds, Y: float64(at.VerifiedBytes) / mebibyte})
			}
			progress.curves = append(progress.curves, line)
			times.curves = append(times.curves, distribution(r.Sinks[name].DeliverySeconds, messages(r), line.label, i)...)
		}
		p.Tables = []table{sinksTable("Sinks", r, names)}
	}
	p.Tables = append(p.Tables, verdictsTable(r), linksTable(r))
	if rate := minCut(r) * 1e6 / 8; rate > 0 {
		end := min(r.Seconds, float64(r.Bytes)/rate)
		progress.curves = append(progress.curves, curve{label: "min-cut", hue: -1, bound: true, points: plotter.XYs{{}, {X: end, Y: end * rate / mebibyte}}})
	}
	return []chart{progress, times}
}

// messages returns how many each sink is to get.
func messages(r *testnet.Result) int { return r.Scenario.Workload.Messages * len(r.Scenario.Sources()) }

func deliveryChart() chart {
	return chart{name: "delivery-times", title: "Delivery times", x: "seconds after sending", y: "messages delivered, %", percent: true}
}

// distribution returns the share of the sent messages that had arrived by each time, if any did.
func distribution(times []float64, sent int, label string, hue int) []curve {
	if len(times) == 0 {
		return nil
	}
	c := curve{label: label, hue: hue, steps: true, points: plotter.XYs{{}}}
	for i, t := range slices.Sorted(slices.Values(times)) {
		if (len(times)-1-i)%(1+len(times)/maxSteps) == 0 {
			c.points = append(c.points, plotter.XY{X: t, Y: 100 * float64(i+1) / float64(max(sent, len(times)))})
		}
	}
	return []curve{c}
}

// pooledTimes is the distribution over all sinks of all the runs.
func pooledTimes(runs []*testnet.Result, label string, hue int) []curve {
	var times []float64
	var sent int
	for _, r := range runs {
		for _, sink := range r.Sinks {
			times, sent = append(times, sink.DeliverySeconds...), sent+messages(r)
		}
	}
	return distribution(times, sent, label, hue)
}

func sinksTable(title string, r *testnet.Result, names []string) table {
	t := table{Title: title, Head: []string{"Sink", "Seconds", "Mbit/s", "Clean", "Corrected", "Extended", "Vouched", "Failed", "Miscorrected", "SHA-256"}}
	for _, name := range names {
		s := r.Sinks[name]
		g := s.Generations
		t.Rows = append(t.Rows, []string{
			name, fmt.Sprintf("%.2f", s.Seconds), fmt.Sprintf("%.2f", s.GoodputMbit), count(g.Clean), count(g.Corrected),
			count(g.Extended), count(g.Vouched), count(g.Failed - g.Miscorrected), count(g.Miscorrected), cmp.Or(s.SHA256, s.Stuck),
		})
	}
	return t
}

func verdictsTable(r *testnet.Result) table {
	t := table{Title: "Verdicts", Head: []string{"Seconds", "By", "On", "Verdict", "False rows in one generation"}}
	add := func(kind string, verdicts []testnet.Verdict) {
		for _, v := range verdicts {
			t.Rows = append(t.Rows, []string{fmt.Sprintf("%.2f", v.Seconds), v.By, v.Peer, kind, fmt.Sprint(v.FalseRows)})
		}
	}
	add("quarantine", r.Quarantined)
	add("probation", r.Probation)
	return t
}

func linksTable(r *testnet.Result) table {
	t := table{Title: "Links", Head: []string{"From", "To", "Capacity, Mbit/s", "Sent, Mbit/s", "Measured loss", "RTT, ms", "Useful rows", "Useless", "False"}}
	links, more := summary.Busiest(r, maxLinkRows)
	if more > 0 {
		links, more = summary.Busiest(r, busiestLinks)
		t.Title = fmt.Sprintf("The busiest %d of %d directions of links", len(links), len(links)+more)
	}
	for _, l := range links {
		t.Rows = append(t.Rows, []string{
			l.From, l.To, summary.Capacity(r, l), fmt.Sprintf("%.1f", l.SentMbit), fmt.Sprintf("%.0f%%", 100*l.Loss),
			fmt.Sprintf("%.0f", l.RTTMillis), count(l.RowsUseful), count(l.RowsUseless), count(l.RowsFalse),
		})
	}
	return t
}

package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/dustin/go-humanize"
	"gonum.org/v1/plot/plotter"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/graph"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

const (
	mebibyte = 1 << 20
	// maxSteps bounds the points of a distribution.
	maxSteps = 300
)

// describeRun fills the page from one run.
func (p *page) describeRun(r *testnet.Result) []chart {
	outcome := tile{"Result", "delivered", "every sink has the bytes", "good"}
	if !r.OK {
		outcome = tile{"Result", string(r.Ended), "not every sink has the bytes", "bad"}
	}
	p.Title, p.Notes, p.Topology = r.Scenario.Name, slices.Clone(r.Missed), pictureOf(r.Scenario)
	p.Tiles = []tile{
		outcome,
		{"Slowest sink", fmt.Sprintf("%.1f", r.GoodputMbit()), fmt.Sprintf("Mbit/s, %.0f%% of the min-cut of %.1f", 100*r.Share(), minCut(r)), "flow"},
		{"Workload", humanize.IBytes(uint64(r.Bytes)), fmt.Sprintf("in %.1f s, defence %s", r.Seconds, r.Scenario.Defence), ""},
		{"Injected", count(r.InjectedRows), "false rows", toneIf(r.InjectedRows > 0, "bad")},
	}
	p.Tables = []table{sinksTable(r), verdictsTable(r), linksTable(r)}

	progress := chart{name: "progress", title: "Progress at each sink", x: "seconds", y: "MiB verified"}
	times := deliveryChart()
	names := slices.Sorted(maps.Keys(r.Sinks))
	if len(names) > maxCurves {
		names = names[:maxCurves]
		p.Notes = append(p.Notes, fmt.Sprintf("The plots show the first %d of %d sinks.", maxCurves, len(r.Sinks)))
	}
	for i, name := range names {
		line := curve{label: printable(name), hue: i, points: plotter.XYs{{}}}
		for _, at := range r.Sinks[name].Timeline {
			line.points = append(line.points, plotter.XY{X: at.Seconds, Y: float64(at.VerifiedBytes) / mebibyte})
		}
		progress.curves = append(progress.curves, line)
		times.curves = append(times.curves, distribution(r.Sinks[name].DeliverySeconds, messages(r), line.label, i)...)
	}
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

func sinksTable(r *testnet.Result) table {
	t := table{Title: "Sinks", Head: []string{"Sink", "Seconds", "Mbit/s", "Clean", "Corrected", "Extended", "Vouched", "Failed", "Miscorrected", "SHA-256"}}
	for _, name := range slices.Sorted(maps.Keys(r.Sinks)) {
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
	for _, l := range r.Links {
		if l.Rows {
			t.Rows = append(t.Rows, []string{
				l.From, l.To, fmt.Sprintf("%.1f", l.CapacityMbit), fmt.Sprintf("%.1f", l.SentMbit), fmt.Sprintf("%.0f%%", 100*l.Loss),
				fmt.Sprintf("%.0f", l.RTTMillis), count(l.RowsUseful), count(l.RowsUseless), count(l.RowsFalse),
			})
		}
	}
	return t
}

// picture is a topology in the units of the page's SVG.
type picture struct {
	Scale float64
	Nodes []pictureNode
	Links []pictureLink
}

type pictureNode struct {
	graph.Point
	Name, Kind, Caption string
}

type pictureLink struct {
	From, To   graph.Point
	Directed   bool
	Conditions string
}

func pictureOf(s *scenario.Scenario) *picture {
	places := graph.Layout(s)
	at := func(name string) graph.Point {
		return graph.Point{X: math.Round(70 + 560*places[name].X), Y: math.Round(50 + 270*places[name].Y)}
	}
	p := &picture{Scale: min(1, 4/math.Sqrt(float64(len(s.Nodes))))}
	for _, name := range s.Names() {
		p.Nodes = append(p.Nodes, pictureNode{at(name), name, graph.Kind(s.Nodes[name]), graph.Caption(s.Nodes[name])})
	}
	for _, l := range s.Links {
		from, to := l.Pair()
		p.Links = append(p.Links, pictureLink{at(from), at(to), l.Directed(), graph.Conditions(l)})
	}
	return p
}

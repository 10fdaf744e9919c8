package report

import (
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/plot/plotter"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

// ranks are the places among many sinks that stand for them all. A share q of the sinks is at least as fast.
var ranks = []struct {
	label string
	q     float64
}{{"fastest", 0}, {"10th percentile", 0.1}, {"median", 0.5}, {"90th percentile", 0.9}, {"slowest", 1}}

// progressQuantiles has a curve for each rank, whichever sink holds it at each time.
func progressQuantiles(r *testnet.Result) []curve {
	times := []float64{r.Seconds}
	for _, sink := range r.Sinks {
		for _, p := range sink.Timeline {
			times = append(times, p.Seconds)
		}
	}
	slices.Sort(times)
	times = slices.Compact(times)
	curves := make([]curve, len(ranks))
	for i, rank := range ranks {
		curves[i] = curve{label: rank.label, hue: i, points: plotter.XYs{{}}}
	}
	for n, t := range times {
		if (len(times)-1-n)%(1+len(times)/maxSteps) != 0 {
			continue
		}
		var verified []float64
		for _, sink := range r.Sinks {
			verified = append(verified, float64(verifiedAt(r, sink, t))/mebibyte)
		}
		slices.Sort(verified)
		slices.Reverse(verified)
		for i, rank := range ranks {
			curves[i].points = append(curves[i].points, plotter.XY{X: t, Y: summary.Quantile(verified, rank.q)})
		}
	}
	return curves
}

func verifiedAt(r *testnet.Result, sink testnet.SinkResult, t float64) uint64 {
	if sink.Delivered && t >= sink.Seconds {
		return uint64(r.Bytes)
	}
	if later := sort.Search(len(sink.Timeline), func(i int) bool { return sink.Timeline[i].Seconds > t }); later > 0 {
		return sink.Timeline[later-1].VerifiedBytes
	}
	return 0
}

func quantilesTable(r *testnet.Result) table {
	t := table{
		Title: fmt.Sprintf("%d of %d sinks have the bytes", len(summary.FinishTimes(r)), len(r.Sinks)),
		Head:  []string{""}, Rows: [][]string{{"Seconds"}, {"Mbit/s"}},
	}
	names := summary.Slowest(r)
	slices.Reverse(names)
	for _, rank := range ranks {
		sink, seconds := r.Sinks[summary.Quantile(names, rank.q)], "not delivered"
		if sink.Delivered {
			seconds = fmt.Sprintf("%.2f", sink.Seconds)
		}
		t.Head, t.Rows[0], t.Rows[1] = append(t.Head, rank.label), append(t.Rows[0], seconds), append(t.Rows[1], fmt.Sprintf("%.2f", sink.GoodputMbit))
	}
	return t
}

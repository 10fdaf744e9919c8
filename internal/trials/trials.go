// Package trials gives benchmarks the form of every published figure: the
// median of five trials, and the worst of them.
package trials

import (
	"slices"
	"testing"

	"golang.org/x/sync/errgroup"
)

const count = 5

// Figure is one measurement of one trial.
type Figure struct {
	unit        string
	value       float64
	moreIsWorse bool
}

// Score is a figure of which more is better, such as a rate.
func Score(unit string, value float64) Figure { return Figure{unit, value, false} }

// Cost is a figure of which less is better, such as a time.
func Cost(unit string, value float64) Figure { return Figure{unit, value, true} }

// Run does a trial with each of the seeds 1 to 5, atOnce of them at a time.
// Every trial returns the same figures in the same order. Run reports the
// median of each under its unit, and the worst under "UNIT-worst".
func Run(b *testing.B, atOnce int, trial func(seed int) []Figure) {
	RunSeeds(b, count, atOnce, trial)
}

// RunSeeds is Run with the seeds 1 to seeds. Of an even number, the median is the worse of the middle two.
func RunSeeds(b *testing.B, seeds, atOnce int, trial func(seed int) []Figure) {
	results := make([][]Figure, seeds)
	var group errgroup.Group
	group.SetLimit(atOnce)
	for i := range results {
		group.Go(func() error {
			if !b.Failed() {
				results[i] = trial(i + 1)
			}
			return nil
		})
	}
	if _ = group.Wait(); b.Failed() {
		return
	}
	b.ReportMetric(0, "ns/op") // leaves it out
	for i, f := range results[0] {
		var values []float64
		for _, figures := range results {
			values = append(values, figures[i].value)
		}
		if slices.Sort(values); f.moreIsWorse {
			slices.Reverse(values)
		}
		b.ReportMetric(values[(seeds-1)/2], f.unit)
		b.ReportMetric(values[0], f.unit+"-worst")
	}
}

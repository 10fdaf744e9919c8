// Package summary condenses a result, so that the terminal and the report tell it alike.
package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet"
)

const (
	// MaxSinks is the most sinks that get a row each. More get a distribution.
	MaxSinks = 12
	// Few is how many of the slowest then get a row.
	Few = 5
	// Unknown stands in a table for a figure that real links do not tell.
	Unknown = "-"
)

// CompareProgress puts first the sink that has come less far.
func CompareProgress(a, b testnet.SinkState) int {
	switch {
	case a.Delivered && b.Delivered:
		return 0
	case a.Delivered:
		return 1
	case b.Delivered:
		return -1
	}
	return cmp.Or(cmp.Compare(a.VerifiedBytes, b.VerifiedBytes), cmp.Compare(a.UsefulBytes, b.UsefulBytes))
}

// Slowest returns the sinks' names: first those without the bytes, then the last to finish.
func Slowest(r *testnet.Result) []string {
	return slices.SortedFunc(maps.Keys(r.Sinks), func(a, b string) int {
		x, y := r.Sinks[a], r.Sinks[b]
		return cmp.Or(CompareProgress(x.SinkState, y.SinkState), cmp.Compare(y.Seconds, x.Seconds), cmp.Compare(a, b))
	})
}

// Missed returns the expectations that a run missed. Of many sinks, only the slowest few get a line for being incomplete.
func Missed(r *testnet.Result) []string {
	if len(r.Sinks) <= MaxSinks {
		return slices.Clone(r.Missed)
	}
	rest := Slowest(r)[Few:]
	lines := slices.DeleteFunc(slices.Clone(r.Missed), func(line string) bool {
		name, _, incomplete := strings.Cut(line, " is incomplete: ")
		return incomplete && slices.Contains(rest, name)
	})
	if more := len(r.Missed) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("incomplete sinks besides these: %d", more))
	}
	return lines
}

// FinishTimes returns the seconds of the sinks that have the bytes, in order.
func FinishTimes(r *testnet.Result) (times []float64) {
	for _, sink := range r.Sinks {
		if sink.Delivered {
			times = append(times, sink.Seconds)
		}
	}
	slices.Sort(times)
	return times
}

// Quantile returns the least of the sorted values that a share q of them do not exceed.
func Quantile[T any](sorted []T, q float64) T {
	return sorted[max(0, int(math.Ceil(q*float64(len(sorted))))-1)]
}

// Bin counts the values in a range. Only the last one includes To.
type Bin struct {
	From, To float64
	Count    int
}

// Histogram divides the range of some sorted times evenly, into up to n bins of at least 10 ms.
func Histogram(sorted []float64, n int) []Bin {
	const narrowest = 0.01
	low, span := sorted[0], sorted[len(sorted)-1]-sorted[0]
	n = max(1, int(min(float64(n), span/narrowest)))
	bins := make([]Bin, n)
	for i := range bins {
		bins[i] = Bin{From: low + span*float64(i)/float64(n), To: low + span*float64(i+1)/float64(n)}
	}
	var i int
	for _, t := range sorted {
		for i < n-1 && t >= bins[i].To {
			i++
		}
		bins[i].Count++
	}
	return bins
}

// Busiest returns the directions of links that carry rows. If they are more
// than n, it returns the n that sent most, and how many it left out.
func Busiest(r *testnet.Result, n int) (links []testnet.LinkState, more int) {
	links = slices.DeleteFunc(slices.Clone(r.Links), func(l testnet.LinkState) bool { return !l.Rows })
	if len(links) <= n {
		return links, 0
	}
	slices.SortStableFunc(links, func(a, b testnet.LinkState) int { return cmp.Compare(b.RowsSent, a.RowsSent) })
	return links[:n], len(links) - n
}

// Capacity writes a link's capacity in Mbit/s.
func Capacity(r *testnet.Result, l testnet.LinkState) string {
	if r.Network == testnet.Real {
		return Unknown
	}
	return fmt.Sprintf("%.1f", l.CapacityMbit)
}

// OfMinCut continues a sentence on the goodput with its share of the min-cut, if there is one.
func OfMinCut(r *testnet.Result) string {
	cut := max(r.MinCutMbit, r.FinalMinCutMbit)
	if cut == 0 {
		return ""
	}
	return fmt.Sprintf(", %.0f%% of the min-cut of %.1f", 100*r.Share(), cut)
}

// Driver names the driver, and the links unless they are emulated.
func Driver(r *testnet.Result) string {
	switch r.Network {
	case testnet.Real:
		return r.Driver + " driver, real links"
	case testnet.Mixed:
		return r.Driver + " driver, emulated on real links"
	}
	return r.Driver + " driver"
}

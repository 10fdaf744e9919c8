package pace

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

// These benchmarks run the rate control alone, in virtual time. Their shares
// are of the bytes on the wire, so a full link is 1.

var traceFolder = flag.String("traces", "", "`folder` of Mahimahi traces for BenchmarkTraces")

func BenchmarkTraces(b *testing.B) {
	files, err := os.ReadDir(*traceFolder)
	if err != nil {
		b.Skipf("-traces names no folder: %v", err)
	}
	for _, file := range files {
		b.Run(file.Name(), func(b *testing.B) {
			trace, err := emulate.ReadTrace(filepath.Join(*traceFolder, file.Name()))
			if err != nil {
				b.Skip(err)
			}
			share, queue := onTrace(trace, paced)
			renoShare, renoQueue := onTrace(trace, reno)
			busy, _ := onTrace(trace, func(n *bottleneck) *int {
				n.stalls = [2]stalls{randomStalls(1, 30*ms, trace.Period()), randomStalls(2, 30*ms, trace.Period())}
				return paced(n)
			})
			b.ReportMetric(share, "share")
			b.ReportMetric(busy, "share-with-stalls")
			b.ReportMetric(float64(queue/ms), "p95-ms")
			b.ReportMetric(renoShare, "reno-share")
			b.ReportMetric(float64(renoQueue/ms), "reno-p95-ms")
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkBesideReno starts the second flow about 3 s after the first, and
// measures 15 s from 2 s after that.
func BenchmarkBesideReno(b *testing.B) {
	for _, rate := range []units.Rate{2 * units.Mbit, 20 * units.Mbit, 100 * units.Mbit} {
		for _, queue := range []time.Duration{5 * ms, 20 * ms, 100 * ms, 500 * ms} {
			for first, name := range []string{"paced", "reno"} {
				b.Run(fmt.Sprintf("%v/%v/first=%s", rate, queue, name), func(b *testing.B) {
					trials.Run(b, 1, func(trial int) []trials.Figure {
						seed := trial - 1
						c, second := link(rate, 10*ms, queue, 0), 3*time.Second+time.Duration(211*seed)*ms
						starts := [2]time.Duration{second, second}
						starts[first] = 100 * ms
						n := newBottleneck(c, uint64(seed))
						n.rowsFrom = starts[0]
						shares := n.shares(c, second+2*time.Second, second+17*time.Second, paced(n), n.renoFlow(starts[1], 900*time.Microsecond))
						return []trials.Figure{trials.Score("share", shares[0]), trials.Score("reno", shares[1])}
					})
				})
			}
		}
	}
}

// BenchmarkOwnLinks sends from several nodes through one bottleneck, starting
// 0.7 s apart. "least" is the smallest share over an equal one.
func BenchmarkOwnLinks(b *testing.B) {
	for _, c := range []emulate.Conditions{
		link(2*units.Mbit, 10*ms, 0, 0.01), link(20*units.Mbit, 10*ms, 5*ms, 0.01), link(20*units.Mbit, 10*ms, 0, 0.01),
		link(20*units.Mbit, 50*ms, 500*ms, 0.01), link(100*units.Mbit, 10*ms, 0, 0.01),
	} {
		for _, count := range []int{2, 3, 6} {
			b.Run(fmt.Sprintf("%v/%v/%v/links=%d", c.Rate, c.Delay, c.Queue.Time, count), func(b *testing.B) {
				trials.Run(b, 1, func(trial int) []trials.Figure {
					n := newBottleneck(c, uint64(trial-1))
					shares := n.shares(c, 5*time.Second, 20*time.Second, n.staggered(count, 137*ms)...)
					return []trials.Figure{trials.Score("together", sum(shares)), trials.Score("least", slices.Min(shares)*float64(count))}
				})
			})
		}
	}
}

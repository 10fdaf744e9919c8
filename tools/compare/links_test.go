package compare

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

var (
	traceFolder = flag.String("traces", "", "`folder` of Mahimahi traces for BenchmarkTraces")
	traceLength = flag.Duration("trace-length", 15*time.Second, "how much of each trace BenchmarkTraces measures")
)

// BenchmarkTraces plays each trace to rlncd and to a QUIC stream, at the same
// time but on links of their own, with 25 ms each way and 250 packets of queue.
// It reports each one's goodput as a share of what the trace offered, and the
// 95th percentile of the queueing that a probe beside it meets.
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
			steady := emulate.Conditions{Delay: 25 * units.Millisecond}.WithDefaults()
			traced := steady
			traced.Trace, traced.Rate, traced.Queue = "trace", trace.Rate(), emulate.Queue{Packets: 250}
			var links [2]path
			for i := range links {
				link := emulate.NewLink(&emulate.End{Conditions: steady, Traces: emulate.Traces{traced.Trace: trace}}, &emulate.End{Conditions: steady})
				b.Cleanup(link.Close)
				links[i] = path{link}
			}
			flows := [2]flow{rlncdFlow(b, links[0]), quicFlow(b, endToEnd(links[1]))}
			end := headStart + *traceLength
			offered := trace.RateBetween(headStart, end)
			var probes [2]*probe
			for i, f := range flows {
				links[i][0].SetEach(traced, steady)
				links[i][0].SetClock(0)
				probes[i] = startProbe(b, links[i])
				f.start(int64(1.2 * float64(trace.RateBetween(0, end)) / 8 * end.Seconds()))
			}
			// Verified bytes trail the link, which must count alike at both ends of the span.
			time.Sleep(headStart)
			before := [2]int64{flows[0].received(), flows[1].received()}
			time.Sleep(*traceLength)
			for i, name := range []string{"rlncd", "quic"} {
				b.ReportMetric(goodput(flows[i].received()-before[i], *traceLength)*1e6/float64(offered), name+"-share")
				b.ReportMetric(float64((probes[i].delay(0.95) - steady.Delay.Std()).Milliseconds()), name+"-p95-ms")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

// BenchmarkOwnLinks sends from several nodes through one link, starting half a
// second apart. It reports their goodput together as a share of the link's
// rate, and the least of them over an equal part of that.
func BenchmarkOwnLinks(b *testing.B) {
	for _, count := range []int{2, 3, 6} {
		b.Run(fmt.Sprint("links=", count), func(b *testing.B) {
			link := emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond}
			bottleneck := newPath(b, 1, 1, link)
			flows := make([]flow, count)
			for i := range flows {
				flows[i] = rlncdFlow(b, bottleneck)
			}
			for _, f := range flows {
				f.start(int64(float64(link.Rate) / 8 * (headStart + settling + measured).Seconds()))
				time.Sleep(headStart / 6)
			}
			time.Sleep(settling)
			before, began := make([]int64, count), time.Now()
			for i, f := range flows {
				before[i] = f.received()
			}
			time.Sleep(measured)
			var together float64
			shares := make([]float64, count)
			for i, f := range flows {
				shares[i] = goodput(f.received()-before[i], time.Since(began)) * 1e6 / float64(link.Rate)
				together += shares[i]
			}
			b.ReportMetric(together, "together")
			b.ReportMetric(slices.Min(shares)*float64(count)/together, "least")
			b.ReportMetric(0, "ns/op")
		})
	}
}

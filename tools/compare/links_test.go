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
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

var (
	traceFolder = flag.String("traces", "", "`folder` of Mahimahi traces for BenchmarkTraces")
	traceLength = flag.Duration("trace-length", 15*time.Second, "how much of each trace BenchmarkTraces measures")
)

// BenchmarkTraces plays each trace to rlncd and to a QUIC stream, at the same
// time but on links of their own, with 25 ms each way and 250 packets of queue.
// Each trial begins a fifth further into the trace.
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
			trials.Run(b, 1, func(seed int) []trials.Figure {
				t, end := newTrial(b)
				defer end()
				return playTrace(t, trace, trace.Period()/5*time.Duration(seed-1))
			})
		})
	}
}

// playTrace returns each side's goodput as a share of what the trace offered,
// and the 95th percentile of the queueing that a probe beside it meets.
func playTrace(tb testing.TB, trace *emulate.Trace, from time.Duration) (figures []trials.Figure) {
	back := emulate.Conditions{Delay: 25 * units.Millisecond}.WithDefaults()
	steady := back
	steady.Rate, steady.Queue = trace.Rate(), emulate.Queue{Packets: 250}
	traced := steady
	traced.Trace = "trace"
	var links [2]path
	for i := range links {
		link := emulate.NewLink(&emulate.End{Conditions: steady, Traces: emulate.Traces{traced.Trace: trace}}, &emulate.End{Conditions: back})
		tb.Cleanup(link.Close)
		links[i] = path{link}
	}
	flows := []flow{rlncdFlow(tb, links[0]), quicFlow(tb, endToEnd(links[1]))}
	length := headStart + *traceLength
	size := bytesAt(steady.Rate, startLimit) + bytesAt(trace.RateBetween(from, from+length), length+settling)
	// A source stores its file before it sends, so the trace waits until both are under way.
	launch(tb, size, flows...)
	for _, link := range links {
		link[0].SetClock(from)
		link[0].SetEach(traced, back)
	}
	began := time.Now()
	time.Sleep(headStart)
	probes := []*probe{startProbe(tb, links[0]), startProbe(tb, links[1])}
	first := from + time.Since(began)
	mbit := goodputs(*traceLength, flows...)
	offered := trace.RateBetween(first, from+time.Since(began))
	for i, name := range []string{"rlncd", "quic"} {
		queueing := probes[i].delay(0.95) - back.Delay.Std()
		figures = append(figures, trials.Score(name+"-share", mbit[i]*1e6/float64(offered)), trials.Cost(name+"-p95-ms", float64(queueing.Milliseconds())))
	}
	return figures
}

// BenchmarkOwnLinks sends from several nodes through one link, starting half a
// second apart. It reports their goodput together as a share of the link's
// rate, and the least of them over an equal part of that.
func BenchmarkOwnLinks(b *testing.B) {
	link := emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond}
	for _, count := range []int{2, 3, 6} {
		b.Run(fmt.Sprint("links=", count), func(b *testing.B) {
			trials.Run(b, 1, func(seed int) []trials.Figure {
				t, end := newTrial(b)
				defer end()
				bottleneck := newPath(t, seed, 1, link)
				flows := make([]flow, count)
				for i := range flows {
					flows[i] = rlncdFlow(t, bottleneck)
				}
				for _, f := range flows {
					f.start(bytesAt(link.Rate, headStart+settling+measured))
					time.Sleep(headStart / 6)
				}
				time.Sleep(settling)
				mbit := goodputs(measured, flows...)
				var together float64
				for _, each := range mbit {
					together += each
				}
				return []trials.Figure{trials.Score("together", together*1e6/float64(link.Rate)), trials.Score("least", slices.Min(mbit)*float64(count)/together)}
			})
		})
	}
}

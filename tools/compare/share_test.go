package compare

import (
	"fmt"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	headStart = 3 * time.Second
	settling  = 2 * time.Second
	measured  = 15 * time.Second
)

// BenchmarkShare runs rlncd and one QUIC stream through one link without
// random loss, and reports the goodput of each as a share of the link's rate.
func BenchmarkShare(b *testing.B) {
	for _, queue := range []units.Duration{5 * units.Millisecond, 20 * units.Millisecond, emulate.DefaultQueue.Time, 500 * units.Millisecond} {
		for first, name := range []string{"rlncd", "quic"} {
			b.Run(fmt.Sprintf("queue=%v/first=%s", queue, name), func(b *testing.B) {
				link := emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond, Queue: emulate.Queue{Time: queue}}
				bottleneck := newPath(b, 1, 1, link)
				shares := compete([2]flow{rlncdFlow(b, bottleneck), quicFlow(b, endToEnd(bottleneck))}, first, link.Rate)
				b.ReportMetric(shares[0], "rlncd-share")
				b.ReportMetric(shares[1], "quic-share")
				b.ReportMetric(0, "ns/op")
			})
		}
	}
}

func compete(flows [2]flow, first int, rate units.Rate) (shares [2]float64) {
	tooMuch := int64(float64(rate) / 8 * (headStart + settling + measured).Seconds())
	flows[first].start(tooMuch)
	time.Sleep(headStart)
	flows[1-first].start(tooMuch)
	time.Sleep(settling)
	before, began := [2]int64{flows[0].received(), flows[1].received()}, time.Now()
	time.Sleep(measured)
	for i, f := range flows {
		shares[i] = goodput(f.received()-before[i], time.Since(began)) * 1e6 / float64(rate)
	}
	return shares
}

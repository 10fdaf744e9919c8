package compare

import (
	"fmt"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	headStart = 3 * time.Second
	settling  = 2 * time.Second
	measured  = 15 * time.Second
	// startLimit is how long a flow may take to deliver its first bytes.
	startLimit = 10 * time.Second
)

// BenchmarkShare runs rlncd and one QUIC stream through one link without
// random loss, and reports the goodput of each as a share of the link's rate.
func BenchmarkShare(b *testing.B) {
	for _, queue := range []units.Duration{5 * units.Millisecond, 20 * units.Millisecond, emulate.DefaultQueue.Time, 500 * units.Millisecond} {
		for first, name := range []string{"rlncd", "quic"} {
			b.Run(fmt.Sprintf("queue=%v/first=%s", queue, name), func(b *testing.B) {
				link := emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond, Queue: emulate.Queue{Time: queue}}
				trials.Run(b, 1, func(seed int) []trials.Figure {
					t, end := newTrial(b)
					defer end()
					bottleneck := newPath(t, seed, 1, link)
					flows := []flow{rlncdFlow(t, bottleneck), quicFlow(t, endToEnd(bottleneck))}
					tooMuch := bytesAt(link.Rate, headStart+settling+measured)
					launch(t, tooMuch, flows[first])
					time.Sleep(headStart)
					flows[1-first].start(tooMuch)
					time.Sleep(settling)
					mbit, rate := goodputs(measured, flows...), float64(link.Rate)/1e6
					return []trials.Figure{trials.Score("rlncd-share", mbit[0]/rate), trials.Score("quic-share", mbit[1]/rate)}
				})
			})
		}
	}
}

func bytesAt(rate units.Rate, d time.Duration) int64 { return int64(float64(rate) / 8 * d.Seconds()) }

// launch starts the flows, and waits until each has delivered something.
func launch(tb testing.TB, size int64, flows ...flow) {
	for _, f := range flows {
		f.start(size)
	}
	deadline := time.Now().Add(startLimit)
	for _, f := range flows {
		for ; f.received() == 0; time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				tb.Fatalf("a flow delivered nothing in %v", startLimit)
			}
		}
	}
}

// goodputs measures the flows over the same span of time, in Mbit/s.
func goodputs(span time.Duration, flows ...flow) (mbit []float64) {
	before, began := make([]int64, len(flows)), time.Now()
	for i, f := range flows {
		before[i] = f.received()
	}
	time.Sleep(span)
	for i, f := range flows {
		mbit = append(mbit, goodput(f.received()-before[i], time.Since(began)))
	}
	return mbit
}

package pace

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const ms = time.Millisecond

// link returns conditions with the default queue if queue is 0.
func link(rate units.Rate, delay, queue time.Duration, loss units.Percent) emulate.Conditions {
	return emulate.Conditions{Rate: rate, Delay: units.Duration(delay), Queue: emulate.Queue{Time: units.Duration(queue)}, Loss: loss}.WithDefaults()
}

func jittery(c emulate.Conditions, jitter time.Duration) emulate.Conditions {
	c.Jitter = units.Duration(jitter)
	return c
}

func TestALinkAloneIsFilledAndNotOverrun(t *testing.T) {
	for name, c := range map[string]struct {
		emulate.Conditions
		length          time.Duration
		least, overflow float64
	}{
		"lossy":           {link(20*units.Mbit, 10*ms, 0, 0.3), 4 * time.Second, 0.95, 0.01},
		"jitter":          {jittery(link(100*units.Mbit, 20*ms, 0, 0.02), 10*ms), 6 * time.Second, 0.87, 0.01},
		"much jitter":     {jittery(link(10*units.Mbit, 40*ms, 0, 0.02), 30*ms), 15 * time.Second, 0.85, 0.05},
		"satellite":       {link(25*units.Mbit, 300*ms, 0, 0.01), 20 * time.Second, 0.9, 0.05},
		"short queue":     {link(20*units.Mbit, 10*ms, 2*ms, 0.1), 5 * time.Second, 0.9, 0.05},
		"no queue":        {link(200*units.Mbit, 10*ms, ms, 0.01), 3 * time.Second, 0.85, 0.05},
		"256 kbit/s":      {link(256*units.Kbit, 10*ms, 100*ms, 0.05), 30 * time.Second, 0.9, 0.15},
		"19.2 kbit/s":     {link(19200, 10*ms, 2*time.Second, 0.05), 2 * time.Minute, 0.9, 0.25},
		"10 s round trip": {link(units.Mbit, 5*time.Second, 0, 0.01), 200 * time.Second, 0.8, 0.1},
	} {
		b := newBottleneck(c.Conditions, 1)
		b.rowsFrom = 2 * c.Delay.Std()
		_, arrived := b.pacedFlow(0, ms)
		share := b.shares(c.Conditions, 3*c.Delay.Std(), b.rowsFrom+c.length, arrived)[0]
		if share < c.least || b.overflowed() > c.overflow {
			t.Errorf("%s: used %.2f of the link, want %.2f; %.2f of the bytes overflowed", name, share, c.least, b.overflowed())
		}
	}
}

func TestASteadyLinkKeepsAShortQueue(t *testing.T) {
	b := newBottleneck(link(20*units.Mbit, 10*ms, time.Second, 0.05), 1)
	b.pacedFlow(0, ms)
	if b.runUntil(20 * time.Second); b.queueing(0.95) > 20*ms {
		t.Errorf("95%% of the datagrams queued for up to %v", b.queueing(0.95))
	}
}

func TestClocksThatDriftApartAreNoQueue(t *testing.T) {
	for _, drift := range []float64{-500e-6, 500e-6} {
		c := link(2*units.Mbit, 10*ms, time.Second, 0)
		b := newBottleneck(c, 1)
		b.drift = drift
		_, arrived := b.pacedFlow(0, ms)
		if share := b.shares(c, 100*time.Second, 2*time.Minute, arrived)[0]; share < 0.95 || b.queueing(0.95) > 50*ms {
			t.Errorf("drift %v: used %.2f of the link, with a queue of %v", drift, share, b.queueing(0.95))
		}
	}
}

// cellular returns a trace whose rate wanders around mbit, in bursts and with outages.
func cellular(tb testing.TB, seed uint64, mbit float64, length time.Duration) *emulate.Trace {
	rng := rand.New(rand.NewPCG(seed, 1))
	var text strings.Builder
	var level, owed float64
	for at := 1; at <= int(length/ms); at++ {
		level += rng.NormFloat64()/32 - level/500
		if rng.IntN(8000) == 0 {
			at += rng.IntN(1500)
		}
		if owed += mbit / 12 * math.Exp(level); rng.IntN(6) == 0 {
			for ; owed >= 1; owed-- {
				fmt.Fprintln(&text, at)
			}
		}
	}
	trace, err := emulate.ParseTrace(strings.NewReader(text.String()))
	if err != nil {
		tb.Fatal(err)
	}
	return trace
}

// onTrace plays a trace once for one flow. It returns the share used, and the
// 95th percentile of the queueing.
func onTrace(trace *emulate.Trace, start func(*bottleneck) *int) (float64, time.Duration) {
	c := link(100*units.Mbit, 25*ms, 0, 0)
	b := newBottleneck(c, 1)
	c.Trace, c.Rate, c.Queue = "trace", trace.Rate(), emulate.Queue{Packets: 250}
	b.forward = emulate.NewModel(c, 1)
	b.forward.UseTraces(emulate.Traces{c.Trace: trace})
	share := b.shares(c, 0, trace.Period(), start(b))[0]
	return share, b.queueing(0.95)
}

func paced(b *bottleneck) *int { _, arrived := b.pacedFlow(0, ms); return arrived }
func reno(b *bottleneck) *int  { return b.renoFlow(0, ms) }

func TestAChangingLinkIsFilledWithLessQueueThanRenoKeeps(t *testing.T) {
	for seed, mbit := range []float64{1, 4, 10} {
		trace := cellular(t, uint64(seed), mbit, 30*time.Second)
		share, queue := onTrace(trace, paced)
		if _, renoQueue := onTrace(trace, reno); share < 0.92 || queue > renoQueue {
			t.Errorf("%v Mbit/s: used %.2f of the link, with a queue of %v where Reno keeps %v", mbit, share, queue, renoQueue)
		}
	}
}

// The datagrams that sat out the outage arrive, and tell of a queue that is gone.
func TestALinkIsFullSoonAfterAnOutage(t *testing.T) {
	for _, outage := range []int{1500, 7000, 40000} {
		var text strings.Builder
		for at := 2; at <= outage+6000; at += 2 {
			if at <= 3000 || at > 3000+outage {
				fmt.Fprintln(&text, at)
			}
		}
		trace, err := emulate.ParseTrace(strings.NewReader(text.String()))
		if err != nil {
			t.Fatal(err)
		}
		if share, _ := onTrace(trace, paced); share < 0.9 {
			t.Errorf("used %.2f of the 3 s before and after an outage of %d ms", share, outage)
		}
	}
}

func TestLinksThroughOneBottleneckShareIt(t *testing.T) {
	c := link(20*units.Mbit, 10*ms, 0, 0.01)
	for _, count := range []int{2, 3, 6} {
		for _, skew := range []time.Duration{0, 137 * ms} { // links of one node, or of several
			b := newBottleneck(c, 1)
			shares := b.shares(c, 5*time.Second, 15*time.Second, b.staggered(count, skew)...)
			if sum(shares) < 0.95 || slices.Min(shares) < 0.5/float64(count) {
				t.Errorf("clocks %v apart: shares %.2f", skew, shares)
			}
		}
	}
}

// staggered starts paced flows 0.7 s apart, whose senders' clocks are skew apart.
func (b *bottleneck) staggered(count int, skew time.Duration) (arrived []*int) {
	for tick := ms; len(arrived) < count; tick += 13 * time.Microsecond {
		_, n := b.pacedFlow(0, tick)
		arrived = append(arrived, n)
		b.rowsFrom, b.senderClock = b.rowsFrom+700*ms, b.senderClock+skew
	}
	return arrived
}

func sum(shares []float64) (total float64) {
	for _, share := range shares {
		total += share
	}
	return total
}

func TestAnIdleLinkRemembersItsRateForAWhile(t *testing.T) {
	for idle, want := range map[time.Duration][2]float64{10 * time.Second: {0.9, 1.01}, 5 * time.Minute: {0.03, 0.5}} {
		c := link(100*units.Mbit, 40*ms, 0, 0)
		b := newBottleneck(c, 1)
		const stop = 2 * time.Second
		b.silence = [2]time.Duration{stop, stop + idle}
		_, arrived := b.pacedFlow(0, ms)
		from := stop + idle + c.Delay.Std()
		if share := b.shares(c, from, from+160*ms, arrived)[0]; share < want[0] || share > want[1] {
			t.Errorf("after %v, the first two round trips used %.2f of the link, want %v", idle, share, want)
		}
	}
}

func TestALinkThatLosesMostDatagramsIsStillUsed(t *testing.T) {
	for loss, want := range map[units.Percent]float64{0.65: 0.75, 0.75: 0.7, 0.85: 0.4} {
		c := link(20*units.Mbit, 10*ms, 0, loss)
		var shares []float64
		for seed := range uint64(5) {
			b := newBottleneck(c, seed)
			_, arrived := b.pacedFlow(0, ms)
			shares = append(shares, b.shares(c, 0, 10*time.Second, arrived)...)
			if b.overflowed() > 0.2 {
				t.Errorf("%v loss, seed %d: %.2f of the bytes overflowed", loss, seed, b.overflowed())
			}
		}
		if slices.Sort(shares); shares[2] < want {
			t.Errorf("%v loss: used %.2f of the link, want a median of %.2f", loss, shares, want)
		}
	}
}

func TestTheRateReturnsOnceAPathHasBecomeMuchLonger(t *testing.T) {
	for _, c := range []emulate.Conditions{link(1200*units.Kbit, 25*ms, 40*ms, 0.1), link(10*units.Mbit, 50*ms, 5*ms, 0)} {
		b := newBottleneck(c, 1)
		_, arrived := b.pacedFlow(0, ms)
		longer := c
		longer.Delay *= 8
		b.at(3*time.Second, func() { b.forward.Set(longer); b.back.Set(longer) })
		if share := b.shares(c, 10*time.Second, 15*time.Second, arrived)[0]; share < 0.75 {
			t.Errorf("%v: used %.2f of the link", c.Rate, share)
		}
	}
}

// The one rate that is measured across the step is far too low.
func TestAPathThatGrowsLongerDuringTheStartIsNotLeftAtACrawl(t *testing.T) {
	c := link(50*units.Mbit, 235*ms, 0, 0)
	longer := link(c.Rate, 940*ms, 0, 0)
	for step := 1200 * ms; step < 2*time.Second; step += 200 * ms {
		b := newBottleneck(c, 1)
		_, arrived := b.pacedFlow(0, ms)
		b.at(step, func() { b.forward.Set(longer); b.back.Set(longer) })
		if share := b.shares(c, 20*time.Second, 25*time.Second, arrived)[0]; share < 0.1 {
			t.Errorf("step at %v: used %.3f of the link", step, share)
		}
	}
}

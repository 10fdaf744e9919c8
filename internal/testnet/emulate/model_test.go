package emulate

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/units"
)

// At 10 Mbit/s, a datagram of this size and its headers take one millisecond.
const payload = 1250 - HeaderBytes

// offer sends n datagrams, gap apart, and returns each one's arrivals.
func offer(c Conditions, seed uint64, n int, gap time.Duration) [][]time.Duration {
	m, fates := NewModel(c, seed), make([][]time.Duration, n)
	for i := range fates {
		fates[i] = slices.Clone(m.Send(time.Duration(i)*gap, payload))
	}
	return fates
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if math.Abs(got-want) > tolerance*want {
		t.Errorf("%s = %g, want %g", what, got, want)
	}
}

func TestRateCountsHeadersAndTheQueueDropsItsTail(t *testing.T) {
	fates := offer(Conditions{Rate: 10 * units.Mbit, Delay: 5 * units.Millisecond}, 1, 200, 0)
	for i, fate := range fates {
		want := []time.Duration{time.Duration(i+1+5) * time.Millisecond}
		if i > 100 {
			want = nil
		}
		if !slices.Equal(fate, want) {
			t.Fatalf("datagram %d arrives at %v, want %v", i, fate, want)
		}
	}
}

func TestAnOverloadedLinkCarriesItsCapacity(t *testing.T) {
	for _, c := range []Conditions{
		{Rate: 10 * units.Mbit, Loss: 0.2},
		{Rate: 7777777, Loss: 0.05, Burst: Burst{Enter: 0.02, Exit: 0.2, Loss: 0.8}},
	} {
		const n, gap = 400_000, time.Millisecond / 2
		arrived := len(slices.Concat(offer(c, 1, n, gap)...))
		near(t, "bit/s", float64(arrived)*1250*8/(n*gap).Seconds(), float64(c.Capacity()), 0.01)
	}
}

func TestBurstsLastOneOverExit(t *testing.T) {
	fates := offer(Conditions{Burst: Burst{Enter: 0.02, Exit: 0.125}}, 1, 200_000, time.Millisecond)
	var lost, bursts float64
	for i := 1; i < len(fates); i++ {
		if fates[i] == nil {
			lost++
			if fates[i-1] != nil {
				bursts++
			}
		}
	}
	near(t, "mean burst", lost/bursts, 8, 0.05)
}

func TestJitterKeepsOrderAndReorderBreaksIt(t *testing.T) {
	c := Conditions{Rate: 10 * units.Mbit, Delay: 10 * units.Millisecond, Jitter: 4 * units.Millisecond}
	arrivals := slices.Concat(offer(c, 1, 10_000, 2*time.Millisecond)...)
	if !slices.IsSorted(arrivals) {
		t.Error("jitter changed the order")
	}
	for i := range arrivals {
		arrivals[i] -= time.Duration(2*i+1) * time.Millisecond
	}
	near(t, "least delay", slices.Min(arrivals).Seconds(), 0.006, 0.02)
	near(t, "most delay", slices.Max(arrivals).Seconds(), 0.014, 0.02)

	c.Jitter, c.Reorder = 0, 0.05
	arrivals = slices.Concat(offer(c, 1, 50_000, 2*time.Millisecond)...)
	var overtaken float64
	for i := 1; i < len(arrivals); i++ {
		if arrivals[i] < arrivals[i-1] {
			overtaken++
		}
	}
	near(t, "overtaken", overtaken/50_000, 0.05*0.95, 0.05)
}

func TestDuplicatesAndOversizeDatagrams(t *testing.T) {
	near(t, "arrivals", float64(len(slices.Concat(offer(Conditions{Duplicate: 0.25}, 1, 20_000, time.Millisecond)...))), 25_000, 0.01)
	m := NewModel(Conditions{MTU: 1280}, 1)
	if m.Send(0, 1280-HeaderBytes) == nil || m.Send(0, 1281-HeaderBytes) != nil || m.Counters().Oversize != 1 {
		t.Errorf("the MTU is not applied exactly: %+v", m.Counters())
	}
}

func TestTheSeedDecidesEveryFate(t *testing.T) {
	c := Conditions{Loss: 0.3, Delay: units.Second, Jitter: units.Millisecond, Duplicate: 0.1}
	run := func(seed uint64) []time.Duration { return slices.Concat(offer(c, seed, 100, time.Millisecond)...) }
	if first := run(1); !slices.Equal(first, run(1)) || slices.Equal(first, run(2)) {
		t.Error("want equal fates for one seed, and other fates for another")
	}
}

func TestSendDoesNotAllocate(t *testing.T) {
	m, now := NewModel(Conditions{Loss: 0.1, Duplicate: 0.5}, 1), time.Duration(0)
	if n := testing.AllocsPerRun(100, func() { now += time.Second; m.Send(now, payload) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

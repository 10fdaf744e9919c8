package supply

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const ms = time.Millisecond

// fed returns feeds that have each brought so many rows of ten-row generations.
func fed(s *Shares, generations int, rows ...int) (feeds []*Feed) {
	for range rows {
		feeds = append(feeds, &Feed{})
	}
	for range generations {
		s.Begun()
		for i, n := range rows {
			for range n {
				feeds[i].Delivered(0, 0.1)
			}
		}
	}
	return feeds
}

func TestSharesFollowDeliveryNearestFirst(t *testing.T) {
	for _, c := range []struct {
		name  string
		usage float64
		rows  []int
		want  []float64
	}{
		{"before any row the nearest has all", 1, []int{0, 0}, []float64{1, 0}},
		{"a sink needs every feed", 1, []int{7, 3}, []float64{0.7, 0.3}},
		{"a feed that brings nothing loses its share", 1, []int{0, 10}, []float64{0, 1}},
		{"a relay drops what nobody takes", 0.5, []int{5, 5}, []float64{0.5, 0}},
		{"a relay spills to the next", 0.5, []int{3, 5}, []float64{0.3, 0.2}},
	} {
		var s Shares
		got := s.Divide(nil, c.usage, fed(&s, 4, c.rows...))
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("%s: shares %v, want %v", c.name, got, c.want)
		}
	}
}

func TestSharesNeverExceedUsage(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		var s Shares
		usage, sum := rng.Float64(), 0.0
		shares := s.Divide(nil, usage, fed(&s, rng.IntN(4), rng.IntN(12), rng.IntN(12), rng.IntN(12)))
		for _, share := range shares {
			sum += share
		}
		if sum > usage+1e-9 || slices.Min(shares) < 0 {
			t.Fatalf("usage %v was divided into %v", usage, shares)
		}
	}
}

func TestATrialLastsAsLongAsItsPathNeeds(t *testing.T) {
	running := func(trip time.Duration, backlog uint64, usage float64) (first, total time.Duration) {
		var trial Trial
		for now := time.Duration(0); now < 5*time.Minute; now += ms {
			if trial.Running(now, trip, Need{Backlog: backlog, Usage: usage}) {
				if total == now {
					first += ms
				}
				total += ms
			}
		}
		return first, total
	}
	for _, trip := range []time.Duration{ms, 100 * ms, time.Second} {
		if first, total := running(trip, 100, 1); first < 3*trip || total <= first || total > 30*time.Second {
			t.Errorf("a round trip of %v: the first trial took %v, and those of five minutes %v", trip, first, total)
		}
	}
	if _, total := running(ms, 1, 1); total > 0 {
		t.Error("a link was tried for a short message")
	}
	if _, total := running(ms, 100, 1.0/255); total > 0 {
		t.Error("a node that is only being tried tried others")
	}
}

func TestCreditFollowsDeliveryAndNotPromises(t *testing.T) {
	const rtt = 50 * ms
	var honest, liar Feed
	for now := time.Duration(0); now < time.Second; now += ms {
		honest.Delivered(now, 0.1)
	}
	if credit := honest.Credit(time.Second, rtt, 1.0/8); credit < 1000*rtt.Seconds() {
		t.Errorf("a link with 1000 rows a second may owe %.0f, less than a round trip's worth", credit)
	}
	for range 20 {
		liar.Lapsed()
	}
	if credit := liar.Credit(0, rtt, 1); credit < 1 || credit > 2 {
		t.Errorf("a link that fills no grant may owe %.1f rows, want one", credit)
	}
	for range 2 * firstCredit {
		liar.Delivered(0, 0.1)
	}
	if credit := liar.Credit(time.Minute, rtt, 1); credit < firstCredit {
		t.Errorf("a link that has delivered again may owe only %.1f rows", credit)
	}
}

func TestFlowsDivideTheFirstCreditAndWaitLonger(t *testing.T) {
	const rtt = 50 * ms
	var f Feed
	if alone, among := f.Credit(0, rtt, 1), f.Credit(0, rtt, 0.25); among != alone/4 {
		t.Errorf("a link may owe %.1f rows of one flow, and %.1f of each of four", alone, among)
	}
	alone := Patience(rtt, 1)
	if four, many := Patience(rtt, 0.25), Patience(rtt, 0.001); four != 4*alone || many != maxExcuse*alone {
		t.Errorf("a grant lasts %v for one flow, %v for four and %v for a thousand", alone, four, many)
	}
}

func TestOnlyALinkAtWorkIsExcused(t *testing.T) {
	const patience = 300 * ms
	var f Feed
	f.Delivered(time.Second, 2)
	for _, c := range []struct {
		name        string
		now, waited time.Duration
		best        float64
		want        bool
	}{
		{"the best link", time.Second, 5 * patience, 2, true},
		{"not for ever", time.Second, 9 * patience, 2, false},
		{"a silent link", time.Second + 2*patience, 2 * patience, 2, false},
		{"a trickle beside a better link", time.Second, 2 * patience, 20, false},
	} {
		if got := f.Excused(c.now, c.waited, patience, c.best); got != c.want {
			t.Errorf("%s: excused is %v", c.name, got)
		}
	}
}

// probing runs a sink that gets a row every gap(now), or none at 0, and returns when its probes began.
func probing(s Situation, length time.Duration, gap func(now time.Duration) time.Duration) (starts []time.Duration, total time.Duration) {
	var p Prober
	was := false
	for now := ms; now < length; now += ms {
		if g := gap(now); g > 0 && now%g == 0 {
			p.Delivered(now)
		}
		is := p.Until(now, s) > now
		if is {
			total += ms
		}
		if is && !was {
			starts = append(starts, now)
		}
		was = is
	}
	return starts, total
}

func TestWhenASinkProbes(t *testing.T) {
	steady := func(time.Duration) time.Duration { return ms }
	from := func(at, gap time.Duration) func(time.Duration) time.Duration {
		return func(now time.Duration) time.Duration {
			if now < at {
				return ms
			}
			return gap
		}
	}
	long := Situation{Backlog: 1000, LinkRTT: 10 * ms, PathRTT: 40 * ms}
	if starts, _ := probing(Situation{}, time.Minute, from(0, 0)); len(starts) > 0 {
		t.Errorf("a sink that lacks nothing probed at %v", starts)
	}
	if starts, _ := probing(Situation{Backlog: 4, LinkRTT: 10 * ms}, 400*ms, steady); len(starts) > 0 {
		t.Errorf("a short message that flows was probed for at %v", starts)
	}
	if starts, total := probing(long, 3*time.Minute, steady); len(starts) != 3 || starts[0] > ms || total > 2*time.Second {
		t.Errorf("a long transfer probed at %v, for %v in all; want at once, and then rarely", starts, total)
	}
	if starts, _ := probing(long, 3*time.Second, from(2*time.Second, 4*ms)); len(starts) < 2 || starts[1] < 2*time.Second || starts[1] > 2300*ms {
		t.Errorf("a rate that fell to a quarter at 2 s led to probes at %v", starts)
	}
	if _, total := probing(long, 10*time.Second, from(2*time.Second, 0)); total < 7500*ms {
		t.Errorf("a sink that got nothing for 8 s probed for only %v", total)
	}
}

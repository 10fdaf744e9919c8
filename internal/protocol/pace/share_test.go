package pace

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

var cleanLink = emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond}

// shares returns the part of the link's capacity that each count gains between two times.
func (b *bottleneck) shares(c emulate.Conditions, from, to time.Duration, counts ...*int) (shares []float64) {
	b.runUntil(from)
	for _, count := range counts {
		*count = 0
	}
	b.runUntil(to)
	for _, count := range counts {
		shares = append(shares, float64(*count)*8/(to-from).Seconds()/float64(c.Capacity()))
	}
	return shares
}

func TestNeitherRenoNorThePacedFlowGetsLessThanAQuarter(t *testing.T) {
	for _, queue := range []units.Duration{5, 20, 100, 500} {
		for _, starts := range [][2]time.Duration{{0, 3 * time.Second}, {3 * time.Second, 0}} {
			c := cleanLink
			c.Queue.Time = queue * units.Millisecond
			b := newBottleneck(c, 1)
			_, paced := b.pacedFlow(starts[0], time.Millisecond)
			s := b.shares(c, 5*time.Second, 20*time.Second, paced, b.renoFlow(starts[1], 450*time.Microsecond))
			if min(s[0], s[1]) < 0.25 {
				t.Errorf("queue %v, starts %v: paced and Reno got %.2f", c.Queue, starts, s)
			}
		}
	}
}

func TestLongerPathIsNotTakenForARival(t *testing.T) {
	b := newBottleneck(cleanLink, 1)
	sender, arrived := b.pacedFlow(0, time.Millisecond)
	longer := cleanLink
	longer.Delay = 30 * units.Millisecond
	b.at(4*time.Second, func() { b.forward.Set(longer); b.back.Set(longer) })
	share := b.shares(longer, 4*time.Second, 10*time.Second, arrived)[0]
	if share < 0.9 || sender.RTT() > 90*time.Millisecond {
		t.Errorf("used %.2f of the link, with a round trip of %v", share, sender.RTT())
	}
}

func TestNeitherOfTwoPacedFlowsGetsLessThanAQuarter(t *testing.T) {
	b := newBottleneck(cleanLink, 1)
	_, first := b.pacedFlow(0, time.Millisecond)
	_, second := b.pacedFlow(time.Second, 900*time.Microsecond)
	s := b.shares(cleanLink, 2*time.Second, 20*time.Second, first, second)
	if min(s[0], s[1]) < 0.25 {
		t.Errorf("they got %.2f", s)
	}
}

func TestStallsAtEitherEndCostLittle(t *testing.T) {
	const length = 10 * time.Second
	for _, longest := range []time.Duration{10 * time.Millisecond, 30 * time.Millisecond} {
		for name, seeds := range map[string][2]uint64{"together": {1, 1}, "apart": {2, 3}} {
			c := cleanLink
			c.Loss = 0.1
			b := newBottleneck(c, 1)
			b.stalls = [2]stalls{randomStalls(seeds[0], longest, length), randomStalls(seeds[1], longest, length)}
			_, arrived := b.pacedFlow(0, time.Millisecond)
			share := b.shares(c, time.Second, length, arrived)[0]
			t.Logf("stalls of up to %v, %s: %.3f of the link, %d overflowed", longest, name, share, b.forward.Counters().Overflowed)
			if share < 0.9 {
				t.Errorf("stalls of up to %v, %s: used %.2f of the link", longest, name, share)
			}
		}
	}
}

func TestAnIdleLinkWinsAShareOfAQueueThatRenoHasFilled(t *testing.T) {
	for i := range 24 {
		b := newBottleneck(cleanLink, uint64(i))
		b.rowsFrom = 3*time.Second + time.Duration(i)*173*time.Millisecond
		b.stalls[0] = randomStalls(uint64(i), 2*time.Millisecond, 25*time.Second)
		_, paced := b.pacedFlow(0, time.Millisecond)
		reno := b.renoFlow(100*time.Millisecond, 450*time.Microsecond)
		if s := b.shares(cleanLink, b.rowsFrom+2*time.Second, b.rowsFrom+17*time.Second, paced, reno); min(s[0], s[1]) < 0.25 {
			t.Errorf("starting at %v, paced and Reno got %.2f", b.rowsFrom, s)
		}
	}
}

// A receiver's socket buffer that overflows loses hundreds of datagrams in a row, within milliseconds.
func TestABurstOfLossOnAFastLinkCostsLittle(t *testing.T) {
	fast := emulate.Conditions{Rate: 500 * units.Mbit, Delay: units.Millisecond}
	for _, length := range []time.Duration{3 * time.Millisecond, 6 * time.Millisecond, 12 * time.Millisecond} {
		b := newBottleneck(fast, 1)
		_, arrived := b.pacedFlow(0, time.Millisecond)
		b.at(time.Second, func() { b.forward.Set(fast.Cut()) })
		b.at(time.Second+length, func() { b.forward.Set(fast) })
		if share := b.shares(fast, time.Second, 2*time.Second, arrived)[0]; share < 0.8 {
			t.Errorf("in the second from a gap of %v, %.2f of the link was used", length, share)
		}
	}
}

func TestRandomLossOnAFastLinkIsNotTakenForOverflow(t *testing.T) {
	for seed := range 16 {
		c := emulate.Conditions{Rate: 100 * units.Mbit, Delay: units.Duration(5+2*seed) * units.Millisecond, Loss: units.Percent(1+seed%4) / 100}.WithDefaults()
		b := newBottleneck(c, uint64(seed))
		_, arrived := b.pacedFlow(0, time.Millisecond)
		if share := b.shares(c, 3*time.Second, 6*time.Second, arrived)[0]; share < 0.85 {
			t.Errorf("%v and %v loss: %.2f of the link was used", c.Delay, c.Loss, share)
		}
	}
}

// Such a burst lasts until enough datagrams have gone into it, however long that takes.
func TestProbesGetALinkOutOfABurstThatCountsDatagrams(t *testing.T) {
	for seed := range 4 {
		c := emulate.Conditions{Rate: 5 * units.Mbit, Delay: 10 * units.Millisecond, Burst: emulate.Burst{Enter: 0.003, Exit: 0.03}}.WithDefaults()
		b := newBottleneck(c, uint64(seed))
		_, arrived := b.pacedFlow(0, time.Millisecond)
		if share := b.shares(c, 2*time.Second, 30*time.Second, arrived)[0]; share < 0.5 {
			t.Errorf("seed %d: %.2f of the link was used", seed, share)
		}
	}
}

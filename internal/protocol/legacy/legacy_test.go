package legacy

import (
	"crypto/ed25519"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/packet"
)

var (
	flow = packet.Flow{Topic: "t"}
	node = packet.Key{1, 2, 3, 4}
)

func span(first, end packet.Index) packet.Span { return packet.Span{First: first, End: end} }

func ofSinkNumber(sink byte, serial uint64, window packet.Span) *packet.Demand {
	return &packet.Demand{Flow: flow, Sink: packet.Key{sink}, Serial: serial, Window: window, Rest: packet.WantEnough}
}

func spansOf(all []packet.Lane) (spans []packet.Span) {
	for _, l := range all {
		spans = append(spans, l.Span)
	}
	return spans
}

func TestDemandsAddUpToAnInterest(t *testing.T) {
	ended := ofSinkNumber(1, 2, span(9, 9))
	ended.Rest = packet.WantNone
	hold, _ := new(Hold).Next(0, node, flow, Sinks{3, 4})
	lane := func(hops uint8) *packet.Demand {
		d, _, _ := new(Asker).Next(0, node, &packet.Interest{Reach: 200, Lanes: []packet.Lane{{Span: span(2, 8), Hops: hops}}})
		return &d
	}
	first := ofSinkNumber(1, 1, span(9, 50))
	for name, c := range map[string]struct {
		demands        []*packet.Demand
		reach          uint8
		all, firstHand Sinks
		lanes          []packet.Span
	}{
		"none":          {},
		"two sinks":     {[]*packet.Demand{first, ofSinkNumber(2, 1, span(100, 150))}, packet.Far, Sinks{2, 9}, Sinks{2, 9}, []packet.Span{span(9, 50), span(100, 150)}},
		"a paused sink": {[]*packet.Demand{first, ofSinkNumber(1, 2, span(20, 20))}, packet.Far, Sinks{1, 20}, Sinks{1, 20}, nil},
		"a late copy":   {[]*packet.Demand{ofSinkNumber(1, 2, span(20, 20)), first}, packet.Far, Sinks{1, 20}, Sinks{1, 20}, nil},
		"an ended one":  {demands: []*packet.Demand{first, ended}},
		"a hold":        {[]*packet.Demand{first, &hold}, packet.Far, Sinks{4, 4}, Sinks{1, 9}, []packet.Span{span(9, 50)}},
		"a lane":        {demands: []*packet.Demand{lane(7)}, reach: 7, lanes: []packet.Span{span(2, 8)}},
		"a spent lane":  {demands: []*packet.Demand{lane(0)}},
	} {
		var ds Demands
		for seat, d := range c.demands {
			ds.Put(0, seat, d, false)
		}
		in, _ := ds.Interest(life, flow)
		if in.Reach != c.reach || (Sinks{in.Sinks, in.Oldest}) != c.all || ds.FirstHand() != c.firstHand || !slices.Equal(spansOf(in.Lanes), c.lanes) {
			t.Errorf("%s: got %+v, with %v at first hand", name, in, ds.FirstHand())
		}
		if in, _ = ds.Interest(life+1, flow); in.Reach > 0 || ds.Len() > 0 {
			t.Errorf("%s: %d demands outlast their life", name, ds.Len())
		}
	}
}

func TestAFullTableOnlyReplacesASeat(t *testing.T) {
	var ds Demands
	ds.Put(0, 5, ofSinkNumber(1, 1, span(10, 20)), false)
	ds.Put(0, 6, ofSinkNumber(2, 1, span(100, 200)), true)
	ds.Put(0, 5, ofSinkNumber(3, 1, span(300, 400)), true)
	if in, _ := ds.Interest(0, flow); !slices.Equal(spansOf(in.Lanes), []packet.Span{span(300, 400)}) || in.Weight != math.MaxUint16/6 {
		t.Errorf("got %+v", in)
	}
}

func TestAReceiptIsPassedOnWhenItIsNewAndOnceInAWhile(t *testing.T) {
	var ds Demands
	for i, c := range []struct {
		at     time.Duration
		serial uint64
		end    packet.Index
		pass   bool
	}{{0, 1, 0, false}, {0, 2, 5, true}, {time.Second, 3, 5, false}, {time.Second, 3, 6, false}, {time.Second, 4, 6, true}, {life, 5, 6, true}, {life + 1, 6, 6, false}} {
		d := ofSinkNumber(1, c.serial, span(9, 20))
		d.Receipt.End = c.end
		if got := ds.Put(c.at, 0, d, false); got != c.pass {
			t.Errorf("demand %d is passed on: %v", i, got)
		}
	}
}

func TestASinkCanAskForEveryDimension(t *testing.T) {
	var ds Demands
	d := ofSinkNumber(1, 1, span(10, 20))
	d.SetWant(12, packet.WantAll)
	ds.Put(0, 0, d, false)
	clear(d.Wants) // it borrows from a datagram
	if _, changed := ds.Interest(0, flow); !changed || !ds.WantsAll(12) || ds.WantsAll(13) {
		t.Errorf("changed %v, and wants all of 12: %v, of 13: %v", changed, ds.WantsAll(12), ds.WantsAll(13))
	}
	ds.Put(0, 0, ofSinkNumber(1, 2, span(10, 20)), false)
	if _, changed := ds.Interest(0, flow); !changed || ds.WantsAll(12) {
		t.Errorf("afterwards changed %v, and wants all of 12: %v", changed, ds.WantsAll(12))
	}
}

func TestTheNeighbourSoonHasOneDemandForEachLane(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var a Asker
		var now time.Duration
		var theirs [packet.MaxLanes]struct {
			packet.Demand
			at time.Duration
		}
		for range 8 {
			now += time.Duration(rapid.IntRange(0, 2).Draw(t, "pause")) * renewAfter
			in := packet.Interest{Flow: flow, Reach: packet.Far}
			for i := range packet.Index(rapid.IntRange(0, packet.MaxLanes).Draw(t, "lanes")) {
				length := rapid.SampledFrom([]packet.Index{1, 100, packet.MaxLaneLen}).Draw(t, "length")
				in.Lanes = append(in.Lanes, packet.Lane{Span: span(100*i, 100*i+length), Hops: 9})
			}
			for sent, more := 0, true; more; sent++ {
				var d packet.Demand
				var at int
				d, at, more = a.Next(now, node, &in)
				d, err := packet.ParseDemand(append(d.Unsigned(), make([]byte, ed25519.SignatureSize)...))
				if err != nil || sent == packet.MaxLanes || d.Receipt.First != d.Receipt.End || !MadeBy(&d, node) || MadeBy(&d, packet.Key{}) || IsHold(&d) {
					t.Fatalf("demand %d is %+v, %v", sent, d, err)
				}
				theirs[at].Demand, theirs[at].at = d, now
			}
			for i, d := range theirs {
				live := d.Rest != packet.WantNone
				if live != (i < len(in.Lanes)) || live && (d.Window.First != in.Lanes[i].Span.First || d.Window.End != min(in.Lanes[i].Span.End, d.Window.First+packet.MaxWindow) || now-d.at >= renewAfter) {
					t.Fatalf("at %v, position %d has %+v for %v", now, i, d, in.Lanes)
				}
			}
		}
	})
}

func TestAHoldIsSpacedRenewedAndEndedOnce(t *testing.T) {
	var h Hold
	var now time.Duration
	for i, c := range []struct {
		after time.Duration
		sinks Sinks
		due   bool
	}{
		{0, Sinks{}, false}, {0, Sinks{1, 0}, true}, {holdSpacing - 1, Sinks{1, 8}, false}, {1, Sinks{1, 8}, true},
		{renewAfter - 1, Sinks{1, 8}, false}, {1, Sinks{1, 8}, true}, {holdSpacing, Sinks{}, true}, {time.Hour, Sinks{}, false},
	} {
		now += c.after
		d, due := h.Next(now, node, flow, c.sinks)
		if due != c.due || due && (!IsHold(&d) || d.Window != span(c.sinks.Oldest, c.sinks.Oldest) || (d.Rest == packet.WantNone) != (c.sinks.Count == 0)) {
			t.Errorf("step %d gives %+v, %v", i, d, due)
		}
	}
}

// A hold is passed on whole, so one with a window would ask for rows under no budget of hops.
func TestADemandWithAWindowIsNoHold(t *testing.T) {
	d, _ := new(Hold).Next(0, node, flow, Sinks{1, 4})
	if d.Window.End++; IsHold(&d) {
		t.Errorf("%+v counts as one", d)
	}
}

package protocol

import (
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/legacy"
	"github.com/rlncd/rlncd/packet"
)

// released is a neighbour that knows only demands. It keeps the newest of each key that it is sent.
type released struct {
	*stranger
	demands map[packet.Key]packet.Demand
	// floodsTo are its other links.
	floodsTo []*released
	waiting  [][]byte
}

func (n *testNode) meetOld(name string) *released {
	r := &released{stranger: n.meetReleased(name), demands: map[packet.Key]packet.Demand{}}
	r.frame(packet.FramePing, nil)
	earlier := n.tap
	n.watch(packet.FrameDemand, func(link LinkID, body []byte) {
		signed := body[packet.SeatLen:]
		d, err := packet.ParseDemand(signed)
		if err != nil || !packet.Verify(d.Sink, signed) {
			n.bench.t.Fatalf("a released daemon would refuse %x: %v", signed, err)
		}
		if link == r.id && d.Serial > r.demands[d.Sink].Serial {
			r.demands[d.Sink], r.waiting = d, append(r.waiting, signed)
		}
	})
	if own := n.tap; earlier != nil {
		n.tap = func(link LinkID, d []byte) { earlier(link, d); own(link, d) }
	}
	return r
}

// serve lets time pass, in which the neighbours acknowledge and flood all that they get.
func serve(b *bench, span Time, all ...*released) {
	for range span / step {
		b.step()
		for _, r := range all {
			r.ack()
			waiting := r.waiting
			r.waiting = nil
			for _, signed := range waiting {
				for _, to := range r.floodsTo {
					to.demand(0, signed)
				}
			}
		}
	}
}

// live returns the windows of the demands that a released source would go by, in order.
func (r *released) live() (windows []packet.Span) {
	for _, d := range r.demands {
		if d.Rest != packet.WantNone {
			windows = append(windows, d.Window)
		}
	}
	slices.SortFunc(windows, func(a, b packet.Span) int { return int(a.First) - int(b.First) + int(a.End) - int(b.End) })
	return windows
}

func TestEachLaneAndEachPausedSinkReachesAReleasedSource(t *testing.T) {
	b, n := line(t, Config{}, "a", "t")
	source, old := n[0].meetOld("s"), n[0].meetOld("old")
	n[1].cursor.Next = 9000
	n[1].subscribe("s")
	for sink, window := range map[string]packet.Span{"paused": {First: 7, End: 7}, "late": {First: 3000, End: 3100}} {
		d := packet.Demand{Flow: flowOf("s"), Sink: KeyOf(keyFor(sink)), Serial: 1, Window: window, Rest: packet.WantEnough}
		old.demand(0, d.Sign(keyFor(sink)))
	}
	serve(b, 2*time.Second, source, old)
	want := []packet.Span{{First: 7, End: 7}, {First: 3000, End: 3100}, {First: 9000, End: 9000}, {First: 9000, End: n[1].flowByID[flowOf("s")].sink.end}}
	if got := source.live(); !slices.Equal(got, want) {
		t.Errorf("the source has the windows %v, want %v", got, want)
	}
	n[1].Unsubscribe(b.now, n[1].flow)
	serve(b, interestLife, source, old)
	if got := source.live(); len(got) > 0 {
		t.Errorf("the windows %v outlast their sinks", got)
	}
	for _, d := range source.demands {
		if d.Receipt.First < d.Receipt.End {
			t.Errorf("the adapter confirmed %v", d.Receipt)
		}
	}
}

func TestARelayWithoutSinksHoldsNothingAtAReleasedSource(t *testing.T) {
	b, n := line(t, Config{}, "a")
	source, in := n[0].meetOld("s"), interestIn(flowOf("s"))
	in.Sinks, in.Share = 0, 0
	n[0].meet("t").interest(in)
	serve(b, time.Second, source)
	if got := source.live(); len(got) > 0 {
		t.Errorf("the source has the windows %v", got)
	}
}

// The released relay floods what a tells it to b, whose way to the source is through a.
func TestAnOldPositionDoesNotCircleThroughAReleasedRelay(t *testing.T) {
	b, n := line(t, Config{}, "s", "a", "b")
	sink := b.add("t", Config{})
	b.join(n[1], sink)
	atA, atB := n[1].meetOld("old"), n[2].meetOld("old")
	atA.floodsTo, atB.floodsTo = []*released{atB}, []*released{atA}
	sink.subscribe("s")
	serve(b, time.Second, atA, atB)
	span := n[0].publish(randomBytes(4<<20), Params{})
	serve(b, 3*time.Second, atA, atB)
	if atB.link().demands == 0 {
		t.Fatal("no demand went round")
	}
	if got, want := n[0].Stats(b.now).Audiences, []Audience{{testTopic, 1, span.End}}; !slices.Equal(got, want) {
		t.Errorf("the source knows of %v, want %v", got, want)
	}
}

func TestASinkAsksBeyondAReleasedDeadEnd(t *testing.T) {
	b, n := line(t, Config{}, "a", "b", "t")
	source, deadEnd := n[0].meetOld("s"), n[2].meetOld("old")
	n[2].cursor = Cursor{Next: 5, Receipt: packet.Span{End: 5}}
	n[2].subscribe("s")
	serve(b, 2*interestLife, source, deadEnd)
	asks := func(w packet.Span) bool { return w.Has(5) }
	if got := source.demands[n[2].self].Receipt; !slices.ContainsFunc(source.live(), asks) || got != n[2].cursor.Receipt {
		t.Errorf("the source has the windows %v and the receipt %v", source.live(), got)
	}
}

func TestAReleasedSinkIsServedThroughEveryPath(t *testing.T) {
	b, n := line(t, Config{}, "s", "a", "b")
	n[0].publish(randomBytes(100_000), Params{})
	sink, liar := n[2].meetOld("t"), n[2].meet("m")
	d := packet.Demand{Flow: flowOf("s"), Sink: KeyOf(keyFor("t")), Serial: 1, Window: wholeWindow, Rest: packet.WantEnough}
	sink.demand(0, d.Sign(keyFor("t")))
	liar.interest(&packet.Interest{Flow: d.Flow}) // it claims to be the source
	serve(b, time.Second, sink)
	if sent := sink.stats().RowsSent; sent < 90 {
		t.Errorf("the sink got %d rows", sent)
	}
}

func TestANodeIgnoresItsOwnDemands(t *testing.T) {
	b, n := line(t, Config{}, "t")
	x, y := n[0].meetOld("x"), n[0].meetOld("y")
	x.floodsTo = []*released{y}
	n[0].subscribe("s")
	serve(b, time.Second, x, y)
	if len(x.demands) != 2 || y.link().demands > 0 {
		t.Errorf("%d demands were sent, and %d kept when they came back", len(x.demands), y.link().demands)
	}
	for _, d := range x.demands {
		if !legacy.MadeBy(&d, n[0].self) {
			t.Errorf("%+v is not marked", d)
		}
	}
}

func TestAReleasedNeighbourIsToldToSendNothingBehindTheLanes(t *testing.T) {
	b, n := line(t, Config{}, "t", "s")
	span := n[1].publish(randomBytes(100_000), Params{})
	n[0].cursor.Next = span.End
	n[0].subscribe("s")
	old := n[0].meetReleased("old")
	var got []byte
	n[0].watch(packet.FrameReports, func(_ LinkID, body []byte) { got = body })
	old.frame(packet.FrameRecord, n[1].log[0].Signed)
	b.step()
	tag := packet.TagOf(n[1].log[0].Signed)
	want := tag[:]
	for slot := range uint8(span.End) {
		want = packet.Report{Slot: slot, Want: packet.WantNone}.Append(want)
	}
	if !slices.Equal(got, want) {
		t.Errorf("it was told %x, want %x", got, want)
	}
}

package packet

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func sampleInterest() Interest {
	return Interest{
		Flow: testFlow, Distance: 3, Trip: 42, Reach: 250, Weight: 0x1234, Sink: true, Standing: true, Share: 200, Probe: 900, Sinks: 7, Oldest: 38,
		Lanes: []Lane{{Span{40, 168}, 500, 254}, {Span{9000, 9001}, 1, 0}},
		Head:  SignHead(testKey, testFlow, 9001),
	}
}

func sampleState() State {
	return State{Report: Report{Slot: 15, Want: WantEnough, Vouched: true, Rank: 20, Common: 2, Useless: 1}, Grant: 10, Offer: 19, Vouches: true}
}

func sampleThanks() Thanks { return Thanks{Flow: testFlow, Sink: Key{9}, Receipt: Span{8, 40}} }

func drawInterest(t *rapid.T) Interest {
	in := rapid.Make[Interest]().Draw(t, "interest")
	in.Flow.Topic, in.Oldest, in.Head.End = testFlow.Topic, in.Oldest%MaxIndex, in.Head.End%MaxIndex
	if in.Head.End == 0 {
		in.Head = Head{}
	}
	drawn := in.Lanes[:min(len(in.Lanes), MaxLanes)]
	in.Lanes = nil
	var first Index
	for _, l := range drawn {
		first += l.Span.First % (MaxIndex / (2 * MaxLanes))
		in.Lanes = append(in.Lanes, Lane{Span{first, first + 1 + l.Span.End%MaxLaneLen}, max(l.Weight, 1), l.Hops})
	}
	return in
}

func survives[T any](t rapid.TB, want, got T, err error) {
	t.Helper()
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, %v; want %+v", got, err, want)
	}
}

func TestInterestsStatesReceiptsAndThanksSurviveTheWire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		in := drawInterest(t)
		gotInterest, err := ParseInterest(in.Append(nil))
		survives(t, in, gotInterest, err)

		s := rapid.Make[State]().Draw(t, "state")
		s.Slot, s.Want = s.Slot%MaxGenerations, s.Want%(WantAll+1)
		gotState, rest, err := ParseState(append(s.Append(nil), 7))
		survives(t, s, gotState, err)
		survives(t, []byte{7}, rest, nil)

		r := rapid.Make[Receipt]().Draw(t, "receipt")
		gotReceipt, err := ParseReceipt(r.Append(nil))
		survives(t, r, gotReceipt, err)

		thanks := rapid.Make[Thanks]().Draw(t, "thanks")
		thanks.Flow = testFlow
		gotThanks, err := ParseThanks(thanks.Sign(testKey))
		survives(t, thanks, gotThanks, err)
	})
}

func TestImpossibleInterestsAreRefused(t *testing.T) {
	for name, spoil := range map[string]func(*Interest){
		"no topic":           func(in *Interest) { in.Flow.Topic = "" },
		"too many lanes":     func(in *Interest) { in.Lanes = slices.Repeat(in.Lanes[:1], MaxLanes+1) },
		"lanes out of order": func(in *Interest) { slices.Reverse(in.Lanes) },
		"an empty lane":      func(in *Interest) { in.Lanes[0].Span = Span{40, 40} },
		"a long lane":        func(in *Interest) { in.Lanes[0].Span = Span{40, 41 + MaxLaneLen} },
		"a weightless lane":  func(in *Interest) { in.Lanes[0].Weight = 0 },
		"a lane too far":     func(in *Interest) { in.Lanes[1].Span = Span{MaxIndex, MaxIndex + 1} },
		"a lane that wraps":  func(in *Interest) { in.Lanes[1].Span = Span{1<<64 - 1, 1} },
		"oldest too far":     func(in *Interest) { in.Oldest = MaxIndex + 1 },
		"a head too far":     func(in *Interest) { in.Head.End = MaxIndex + 1 },
	} {
		in := sampleInterest()
		spoil(&in)
		if _, err := ParseInterest(in.Append(nil)); !errors.Is(err, ErrMalformed) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAHeadHoldsOnlyForItsFlowAndEnd(t *testing.T) {
	head := SignHead(testKey, testFlow, 9)
	moved := Head{10, head.Signature}
	if !Verify(testPeer, head.Signed(testFlow)) || Verify(testPeer, head.Signed(Flow{testPeer, "other"})) || Verify(testPeer, moved.Signed(testFlow)) {
		t.Error("the signature does not hold, or holds for something else")
	}
}

func TestTheLongestInterestFitsBesideTheLongestAck(t *testing.T) {
	in := sampleInterest()
	in.Flow.Topic, in.Lanes = strings.Repeat("t", MaxTopicLen), slices.Repeat(in.Lanes[:1], MaxLanes)
	ack := Ack{Bitmap: make([]byte, MaxAckBitmap)}
	if n := HeaderLen + 3*FrameOverhead + len(ack.Append(in.Append(nil))); n > MaxControlLen {
		t.Errorf("a datagram of %d bytes exceeds %d", n, MaxControlLen)
	}
}

// Unknown flags are skipped, so these have more than one encoding.
func FuzzWhatIsAcceptedSurvivesTheWire(f *testing.F) {
	in, d := sampleInterest(), sampleDemand()
	addCuts(f, in.Append(nil))
	addCuts(f, sampleState().Append(nil))
	addCuts(f, Receipt{Hops: Far, Flood: true, Signed: d.Sign(testKey)}.Append(nil))
	f.Fuzz(func(t *testing.T, wire []byte) {
		if in, err := ParseInterest(wire); err == nil {
			again, err := ParseInterest(in.Append(nil))
			survives(t, in, again, err)
		}
		if s, rest, err := ParseState(wire); err == nil {
			again, _, err := ParseState(s.Append(nil))
			survives(t, s, again, err)
			survives(t, wire[StateLen:], rest, nil)
		}
		if r, err := ParseReceipt(wire); err == nil {
			again, err := ParseReceipt(r.Append(nil))
			survives(t, r, again, err)
		}
	})
}

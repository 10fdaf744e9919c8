package receipts

import (
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/packet"
)

type showing struct {
	at    time.Duration
	span  packet.Span
	flood bool
}

// play calls Next whenever it asks to be, from now up to end.
func play(o *Own, now, end time.Duration, thanked bool) (all []showing) {
	for now < end {
		span, flood, wake := o.Next(now)
		if span.First < span.End {
			if all = append(all, showing{now, span, flood}); thanked {
				o.Thanked(now, span)
			}
		}
		now = wake
	}
	return all
}

func span(first, end packet.Index) packet.Span { return packet.Span{First: first, End: end} }

func TestAReceiptIsShownLessAndLessOftenAndFloodedOnlyWithoutThanks(t *testing.T) {
	for thanked, seconds := range map[bool][]int{false: {0, 1, 3, 7, 15, 31, 47}, true: {0, 4, 12, 28}} {
		var o Own
		var want []showing
		for i, s := range seconds {
			want = append(want, showing{time.Duration(s) * time.Second, span(0, 5), !thanked && i > 1})
		}
		o.Set(0, span(0, 5))
		if got := play(&o, 0, time.Minute, thanked); !slices.Equal(got, want) {
			t.Errorf("thanked %v: got %v, want %v", thanked, got, want)
		}
	}
}

func TestAGrowingReceiptIsSpacedAndNotFloodedWhileThanksLag(t *testing.T) {
	var o Own
	var last packet.Span
	shown := 0
	for i := range 5000 {
		now := time.Duration(i) * time.Millisecond
		o.Set(now, span(0, packet.Index(i+1)))
		if s, flood, _ := o.Next(now); flood {
			t.Fatalf("it is flooded at %v", now)
		} else if s.End > 0 {
			o.Thanked(now, last)
			last, shown = s, shown+1
		}
	}
	if want := int(5 * time.Second / spacing); shown != want {
		t.Errorf("it was shown %d times, want %d", shown, want)
	}
}

func TestOnlyThanksThatAreNewsAreAwaited(t *testing.T) {
	var o Own
	o.Set(0, span(2, 9))
	if o.Awaits(span(2, 9)) {
		t.Error("thanks are awaited before the receipt was shown")
	}
	o.Next(0)
	for _, c := range []struct {
		thanks packet.Span
		news   bool
	}{{span(3, 9), false}, {span(2, 5), true}, {span(2, 5), false}, {span(2, 4), false}, {span(2, 9), true}, {span(2, 9), false}} {
		if got := o.Awaits(c.thanks); got != c.news {
			t.Errorf("thanks for %v are awaited: %v", c.thanks, got)
		}
		o.Thanked(0, c.thanks)
	}
}

func TestReplacedReceiptsAreBoundedAndShownForAWhile(t *testing.T) {
	var o Own
	if o.Set(0, span(4, 4)); !o.Empty() {
		t.Error("an empty receipt is kept")
	}
	var all []packet.Span
	for i := range packet.Index(2 * maxKept) {
		all = append(all, span(10*i, 10*i+5))
		o.Set(time.Second, all[i])
	}
	for _, c := range []struct {
		from time.Duration
		want []packet.Span
	}{{time.Second, all[maxKept:]}, {Life - time.Minute, all[maxKept:]}, {Life + 2*time.Second, all[len(all)-1:]}} {
		var got []packet.Span
		for _, s := range play(&o, c.from, c.from+900*time.Millisecond, false) {
			got = append(got, s.span)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("at %v: got %v, want %v", c.from, got, c.want)
		}
	}
}

func TestANewWayHastensOnlyWhatHasNoThanks(t *testing.T) {
	for thanked, want := range map[bool]int{false: 1, true: 0} {
		var o Own
		o.Set(0, span(0, 5))
		play(&o, 0, 32*time.Second, thanked)
		o.Hasten(33 * time.Second)
		if got := play(&o, 33*time.Second, 34*time.Second, thanked); len(got) != want {
			t.Errorf("thanked %v: shown %v", thanked, got)
		}
	}
}

func TestATrailRemembersTheNewestAndLetsTheirThanksBackOnce(t *testing.T) {
	tag := func(i int) packet.Tag { return packet.Tag{1, byte(i), byte(i >> 8)} }
	const count = 2*trailLen + 7
	var trail Trail
	for i := range count {
		trail.Add(tag(i), tag(i+1))
	}
	for i := range count {
		kept := i >= count-trailLen
		if trail.Has(tag(i)) != kept || trail.Awaits(tag(i), tag(i+1)) != kept || trail.Awaits(tag(i), tag(i)) {
			t.Fatalf("receipt %d of %d is remembered wrongly", i, count)
		}
	}
	last := tag(count - 1)
	if trail.Thanked(last); !trail.Has(last) || trail.Awaits(last, tag(count)) || trail.Awaits(last, packet.Tag{}) {
		t.Error("a receipt that was thanked for is forgotten, or awaits more")
	}
}

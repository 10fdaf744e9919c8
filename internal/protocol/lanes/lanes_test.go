package lanes

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/packet"
)

func lane(first, end packet.Index, weight float64, hops uint8) Lane {
	return Lane{packet.Span{First: first, End: end}, weight, hops}
}

func TestPiecesCoverEachGenerationOnce(t *testing.T) {
	var got []Lane
	for span, part := range Pieces([]Lane{lane(0, 100, 2, 1), lane(30, 40, 1, 1), lane(200, 210, 1, 1)}) {
		got = append(got, Lane{span, part, 0})
	}
	if want := []Lane{lane(0, 30, 0.5, 0), lane(30, 100, 0.25, 0), lane(200, 210, 0.25, 0)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOnlyLanesThatStartNearEachOtherBecomeOne(t *testing.T) {
	const longest = packet.MaxLaneLen
	for name, c := range map[string]struct{ in, want []Lane }{
		"none":      {},
		"near":      {[]Lane{lane(Near, 200, 2, 3), lane(0, 100, 1, 9)}, []Lane{lane(0, 200, 3, 9)}},
		"inside":    {[]Lane{lane(0, 100, 1, 1), lane(5, 6, 1, 2)}, []Lane{lane(0, 100, 2, 2)}},
		"apart":     {[]Lane{lane(Near+1, 200, 2, 3), lane(0, 100, 1, 9)}, []Lane{lane(0, 100, 1, 9), lane(Near+1, 200, 2, 3)}},
		"too long":  {[]Lane{lane(0, longest, 1, 1), lane(8, 8+longest, 1, 1)}, []Lane{lane(0, longest, 2, 1)}},
		"unlike":    {[]Lane{lane(0, 200, 1, 1), lane(8, longest, 1, 1)}, []Lane{lane(0, 200, 1, 1), lane(8, longest, 1, 1)}},
		"staircase": {[]Lane{lane(0, 99, 1, 1), lane(Near, 99, 1, 1), lane(2*Near, 99, 1, 1)}, []Lane{lane(0, 99, 2, 1), lane(2*Near, 99, 1, 1)}},
	} {
		if got := Merge(c.in, 1); !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func drawLanes(t *rapid.T, last, longest packet.Index) []Lane {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) Lane {
		first := packet.Index(rapid.Uint64Max(uint64(last)).Draw(t, "first"))
		length := packet.Index(rapid.Uint64Range(1, uint64(longest)).Draw(t, "length"))
		return lane(first, first+length, rapid.Float64Range(1e-6, 1).Draw(t, "weight"), rapid.Uint8().Draw(t, "hops"))
	}), 0, 100).Draw(t, "lanes")
}

func weightOf(all []Lane) (sum float64) {
	for _, l := range all {
		sum += l.Weight
	}
	return sum
}

func TestMergedLanesKeepTheirWeightAndFitAnInterest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		all := drawLanes(t, 100_000, packet.MaxLaneLen)
		merged := Merge(slices.Clone(all), rapid.Uint64().Draw(t, "seed"))
		if math.Abs(weightOf(merged)-weightOf(all)) > 1e-9 {
			t.Fatalf("the weight went from %v to %v", weightOf(all), weightOf(merged))
		}
		for _, l := range merged {
			if !slices.ContainsFunc(all, func(o Lane) bool { return o.First == l.First }) {
				t.Fatalf("nobody wants the start of %v", l)
			}
		}
		in := packet.Interest{Flow: packet.Flow{Topic: "t"}, Lanes: Wire(merged, 100)}
		if _, err := packet.ParseInterest(in.Append(nil)); err != nil {
			t.Fatalf("%v: %v", merged, err)
		}
	})
}

// A crowd of equal weight, before, after or around it, must not take more than half of a lane's turns.
func TestALaneKeepsItsShareInACrowd(t *testing.T) {
	const crowd, seeds = 200, 300
	for _, weight := range []float64{1, 1.0 / crowd} {
		for _, first := range []packet.Index{0, 100_500, 500_000} {
			share := 0.0
			for seed := range uint64(seeds) {
				all := []Lane{lane(first, first+100, weight, 1)}
				for i := range packet.Index(crowd) {
					all = append(all, lane(1000*(i+1), 1000*(i+1)+100, 1.0/crowd, 1))
				}
				for _, l := range Merge(all, seed) {
					if l.First == first {
						share += l.Weight / seeds
					}
				}
			}
			if share < weight/2 {
				t.Errorf("a lane at %d of weight %v got %v on average", first, weight, share)
			}
		}
	}
}

func TestDiffYieldsEachChangedIndexOnceAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		old, next := Wire(drawLanes(t, 200, 9), 1), Wire(drawLanes(t, 200, 9), 1)
		has := func(all []packet.Lane, i packet.Index) bool {
			return slices.ContainsFunc(all, func(l packet.Lane) bool { return l.Span.Has(i) })
		}
		var got, want []packet.Index
		for span, added := range Diff(old, next) {
			for i := span.First; i < span.End; i++ {
				if got = append(got, i); added != has(next, i) {
					t.Fatalf("%d is said to be added: %v", i, added)
				}
			}
		}
		for i := range packet.Index(210) {
			if has(old, i) != has(next, i) {
				want = append(want, i)
			}
		}
		if !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

package fair

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/coding"
)

func TestMoreClaimsGainNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		weights := rapid.SliceOfN(rapid.Uint16Min(1), 2, 200).Draw(t, "weights")
		var u Unit
		for _, w := range weights {
			u.Add(int(w))
		}
		for ; len(weights) > 0; weights = weights[1:] {
			sum := 0.0
			for _, w := range weights {
				sum += u.Part(w)
			}
			if math.Abs(sum-1) > 1e-9 {
				t.Fatalf("%d requests have %v units", len(weights), sum)
			}
			u.Add(-int(weights[0]))
		}
		if u.Part(0) != 0 || u.Part(7) != 1 {
			t.Fatalf("an empty unit gives the parts %v and %v", u.Part(0), u.Part(7))
		}
	})
}

func TestAWeightFitsTheWireAndIsNeverZero(t *testing.T) {
	for _, c := range []struct {
		part  float64
		units int
		want  uint16
	}{{0, 4, 1}, {1e-9, 4, 1}, {1, 5, math.MaxUint16 / 5}, {4, 4, math.MaxUint16}, {9, 4, math.MaxUint16}} {
		if got := Weight(c.part, c.units); got != c.want {
			t.Errorf("%v of %d units weighs %d, want %d", c.part, c.units, got, c.want)
		}
	}
}

func TestClaimsWinAsOftenAsTheirWeightsSayInAnyOrder(t *testing.T) {
	const draws = 20_000
	rng := coding.NewRand(1)
	for _, weights := range [][]float64{{1}, {0.1, 0.2, 0.7}, {0.7, 0.2, 0.1}, {0.01, 0.98, 0.01}} {
		wins := make([]float64, len(weights))
		for range draws {
			d := Draw[int]{Rand: rng}
			for request, w := range weights {
				d.Offer(request, w)
			}
			if request, ok := d.Winner(); ok {
				wins[request]++
			}
		}
		for request, w := range weights {
			if math.Abs(wins[request]-w*draws) > 4*math.Sqrt(draws*w*(1-w)) {
				t.Errorf("the weights %v won %v times", weights, wins)
			}
		}
	}
	if _, ok := new(Draw[int]).Winner(); ok {
		t.Error("a draw without requests has a winner")
	}
}

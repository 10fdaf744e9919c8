package subspace_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/subspace"
)

var variants = []subspace.Variant{subspace.Bounded, subspace.Full, subspace.Ties}

// bruteForce searches every word for those at the least subspace distance.
func bruteForce(words []subspace.Codeword, received subspace.Space) (found []subspace.Codeword, distance int) {
	distance = math.MaxInt
	for _, word := range words {
		if d := word.Space.Distance(received); d < distance {
			found, distance = []subspace.Codeword{word}, d
		} else if d == distance {
			found = append(found, word)
		}
	}
	return found, distance
}

// checkProposition2 holds each variant to its promise on one received space.
func checkProposition2(t *testing.T, code *subspace.Code, d int, words []subspace.Codeword, received subspace.Space) {
	t.Helper()
	best, distance := bruteForce(words, received)
	for _, variant := range variants {
		got, err := code.Decode(received, variant)
		if errors.Is(err, subspace.ErrUndecodable) && distance >= d {
			continue
		}
		isBest := err == nil && got.Distance == distance && slices.ContainsFunc(best, func(w subspace.Codeword) bool {
			return w.Space.Equal(got.Space) && w.Layer == got.Layer && w.Index.Cmp(got.Index) == 0
		})
		if !isBest || variant == subspace.Bounded && distance >= d || variant != subspace.Ties && len(best) > 1 {
			t.Fatalf("variant %d on %v: got %v, %v; nearest at %d are %v", variant, received, got, err, distance, best)
		}
	}
}

func TestDecodersAgreeWithBruteForceOnEverySubspace(t *testing.T) {
	longest := 7
	if testing.Short() {
		longest = 5
	}
	for _, c := range smallCodes {
		if vectors := math.Pow(float64(c.q), float64(c.n)); vectors > 256 || c.n > longest {
			continue
		}
		t.Run(c.String(), func(t *testing.T) {
			code := c.build()
			words := slices.Collect(code.All())
			for _, received := range projective(c.q, c.n) {
				checkProposition2(t, code, c.d, words, received)
			}
		})
	}
}

func TestDecodersAgreeWithBruteForceNearEachLayer(t *testing.T) {
	rng, trials := seeded(), 120
	if testing.Short() {
		trials = 12
	}
	for _, p := range [][4]int{{2, 8, 4, 2}, {2, 8, 4, 3}, {2, 8, 4, 4}, {2, 10, 5, 4}, {2, 11, 5, 5}, {3, 8, 4, 4}, {2, 12, 6, 5}} {
		code := must(subspace.Augmented(p[0], p[1], p[2], p[3]))
		words := slices.Collect(code.All())
		for trial := range trials {
			word := must(code.RandomInLayer(rng, trial%len(code.LayerSizes())))
			channel := subspace.Channel{Erasures: rng.IntN(p[3] + 1), Injections: rng.IntN(4)}
			checkProposition2(t, code, p[3], words, must(channel.Transmit(rng, word.Space)))
		}
	}
}

func TestEveryLayerSurvivesEveryChannelBelowD(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		code, d := drawCode(t)
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		for k := range code.LayerSizes() {
			word := must(code.RandomInLayer(rng, k))
			for erasures := range d {
				channel := subspace.Channel{Erasures: erasures, Injections: d - 1 - erasures}
				got, err := code.Decode(must(channel.Transmit(rng, word.Space)), subspace.Bounded)
				if err != nil || got.Index.Cmp(word.Index) != 0 || got.Distance != d-1 {
					t.Fatalf("layer %d, %+v: got %v, %v", k, channel, got, err)
				}
			}
		}
	})
}

func TestStep5DecodesAtDistanceD(t *testing.T) {
	for _, c := range []struct {
		n, r           int
		received, want []int
	}{
		{16, 8, []int{0, 1, 4, 8, 9, 10, 11, 12}, []int{0, 1, 2, 3, 8, 9, 10, 11}},
		{12, 6, []int{2, 6, 7, 8, 9, 10}, []int{0, 1, 6, 7, 8, 9}}, // layer l+1 does not exist
	} {
		code, received := must(subspace.Augmented(2, c.n, c.r, 4)), units(c.n, c.received...)
		got, err := code.Decode(received, subspace.Full)
		if err != nil || !got.Space.Equal(units(c.n, c.want...)) || got.Layer != 1 || got.Distance != 4 {
			t.Errorf("n = %d: got %v, %v", c.n, got, err)
		}
		if _, err := code.Decode(received, subspace.Bounded); !errors.Is(err, subspace.ErrUndecodable) {
			t.Errorf("n = %d: the bounded decoder gave %v", c.n, err)
		}
	}
}

func TestAnswersBeyondHalfTheDistanceAreNearest(t *testing.T) {
	if testing.Short() {
		t.Skip("searches 262145 words for each answer")
	}
	rng, code := seeded(), must(subspace.Augmented(2, 12, 6, 4))
	words := slices.Collect(code.All())
	// Each variant is checked on spaces that the one before it gives up on.
	for i, channel := range []subspace.Channel{{Erasures: 3, Injections: 1}, {Erasures: 4, Injections: 1}} {
		checked := 0
		for trial := 0; trial < 20000 && checked < 2; trial++ {
			received := must(channel.Transmit(rng, words[len(words)-1].Space))
			if errorOf(code.Decode(received, variants[i])) != nil && errorOf(code.Decode(received, variants[i+1])) == nil {
				checkProposition2(t, code, 4, words, received)
				checked++
			}
		}
		if checked < 2 {
			t.Errorf("variant %d did better than variant %d only %d times", variants[i+1], variants[i], checked)
		}
	}
}

func TestAMissingLayerIsReadAsEmpty(t *testing.T) {
	// r - rank(A0) = 3 = 1·d + 1, and layer 1 is the last.
	_, err := must(subspace.Augmented(2, 6, 3, 2)).Decode(units(6, 3, 5), subspace.Full)
	if !errors.Is(err, subspace.ErrUndecodable) {
		t.Fatalf("got %v", err)
	}
}

func TestProposition3IsFalseWithinInjectionDistanceDMinus1(t *testing.T) {
	for _, c := range []struct {
		received subspace.Space
		near     int
	}{{units(4, 0, 2), 3}, {units(5, 3, 4), 1}} {
		code, near := must(subspace.Augmented(2, c.received.N(), 2, 2)), 0
		for word := range code.All() {
			if word.Space.InjectionDistance(c.received) <= 1 {
				near++
			}
		}
		if _, err := code.Decode(c.received, subspace.Full); near != c.near || !errors.Is(err, subspace.ErrUndecodable) {
			t.Errorf("%v: %d words at injection distance 1, want %d; decoding gave %v", c.received, near, c.near, err)
		}
	}
}

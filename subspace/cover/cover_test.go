package cover_test

import (
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/bounds"
	"github.com/rlncd/rlncd/subspace/cover"
)

const limit = subspace.DefaultWorkLimit

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func distanceTo(code []subspace.Space, s subspace.Space) int {
	least := s.N()
	for _, word := range code {
		least = min(least, word.InjectionDistance(s))
	}
	return least
}

func radius(t *testing.T, code []subspace.Space) int {
	t.Helper()
	radius, farthest, err := cover.Radius(code, limit)
	if err != nil || distanceTo(code, farthest) != radius {
		t.Fatalf("radius %d, witness %v, %v", radius, farthest, err)
	}
	return radius
}

func TestRadiusAgreesWithMeasuringEveryPair(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, p := range [][3]int{{2, 4, 2}, {2, 6, 3}, {2, 6, 4}, {3, 4, 2}, {4, 3, 1}, {2, 3, 0}, {2, 3, 3}} {
		g := must(subspace.NewGrassmannian(p[0], p[1], p[2]))
		var code []subspace.Space
		for size := 1; size <= 128; size *= 2 {
			for len(code) < size {
				code = append(code, g.Random(rng))
			}
			want := 0
			for s := range g.All() {
				want = max(want, distanceTo(code, s))
			}
			if got := radius(t, code); got != want {
				t.Fatalf("%v, %d words: radius %d, want %d", p, size, got, want)
			}
		}
	}
}

func TestBuiltCodesCoverAndLieBetweenTheBounds(t *testing.T) {
	for _, p := range [][4]int{{2, 4, 2, 1}, {2, 5, 2, 1}, {2, 5, 3, 1}, {2, 6, 2, 1}, {2, 6, 3, 1}, {2, 6, 3, 2}, {2, 7, 3, 1}, {2, 7, 4, 2}, {3, 4, 2, 1}, {3, 5, 2, 1}, {4, 4, 2, 1}, {5, 4, 2, 1}} {
		q, n, r, rho := p[0], p[1], p[2], p[3]
		if n > 6 && testing.Short() {
			continue
		}
		c := must(must(bounds.New(q, n, r)).Covering(rho))
		integer, _, err1 := c.IntegerProgram(limit)
		linear, _, err2 := c.LinearProgram(limit)
		if err := errors.Join(err1, err2); err != nil {
			t.Fatal(err)
		}
		least := slices.MaxFunc([]*big.Int{c.SphereCovering(), must(c.Union(limit)), integer, linear, c.Excess().Bound}, (*big.Int).Cmp)
		shorter, thinner := must(cover.Greedy(q, n-1, r, rho-1, limit)), must(cover.Greedy(q, n, r-1, rho-1, limit))
		for name, built := range map[string]struct {
			code []subspace.Space
			most int64
		}{
			"greedy":   {must(cover.Greedy(q, n, r, rho, limit)), must(c.Greedy(limit)).Int64()},
			"ExtendN":  {must(cover.ExtendN(shorter)), int64(len(shorter))},
			"ExtendR":  {must(cover.ExtendR(thinner)), int64(len(thinner))},
			"permuted": {must(cover.PermutedLiftings(q, must(cover.RankCovering(q, n, r, rho, limit)), limit)), c.PermutedLifting().Int64()},
		} {
			distinct := map[string]bool{}
			for _, word := range built.code {
				distinct[word.String()] = true
			}
			size, first := int64(len(built.code)), built.code[0]
			if got := radius(t, built.code); got > rho || first.N() != n || first.Dim() != r ||
				len(distinct) != len(built.code) || size < least.Int64() || size > built.most {
				t.Errorf("%v, %s: radius %d, %d words (%d distinct), want %v to %d", p, name, got, size, len(distinct), least, built.most)
			}
		}
	}
}

func TestGreedyStartsFromTheAugmentedCodeAndAlwaysTakesABestWord(t *testing.T) {
	if testing.Short() {
		t.Skip("measures a million distances")
	}
	code, all := must(cover.Greedy(2, 6, 3, 1, limit)), slices.Collect(must(subspace.NewGrassmannian(2, 6, 3)).All())
	start := slices.Collect(must(subspace.Augmented(2, 6, 3, 3)).All())
	for i, word := range start {
		if !word.Space.Equal(code[i]) {
			t.Fatalf("word %d is %v", i, code[i])
		}
	}
	for _, i := range []int{len(start), len(code) / 2, len(code) - 1} {
		left := slices.DeleteFunc(slices.Clone(all), func(s subspace.Space) bool { return distanceTo(code[:i], s) <= 1 })
		gain := func(word subspace.Space) (n int) {
			for _, s := range left {
				if word.InjectionDistance(s) <= 1 {
					n++
				}
			}
			return n
		}
		if got := gain(code[i]); got == 0 || slices.ContainsFunc(all, func(s subspace.Space) bool { return gain(s) > got }) {
			t.Errorf("word %d covers only %d more", i, got)
		}
	}
}

func TestRadius0TakesEverySubspaceAndRadiusRTakesOne(t *testing.T) {
	if all, one := must(cover.Greedy(2, 5, 3, 0, limit)), must(cover.Greedy(2, 5, 3, 2, limit)); len(all) != 155 || radius(t, all) != 0 || len(one) != 1 {
		t.Errorf("%d and %d words", len(all), len(one))
	}
}

// Lemma 9, which needs r ≤ n/2.
func TestALiftingHasTheGreatestRadius(t *testing.T) {
	for _, p := range [][3]int{{4, 2, 2}, {6, 3, 3}, {5, 3, 2}} {
		var code []subspace.Space
		for _, matrix := range must(cover.RankCovering(2, p[0], p[1], 0, limit)) {
			code = append(code, must(subspace.Lift(2, matrix)))
		}
		if got := radius(t, code); got != p[2] {
			t.Errorf("(n,r) = %v: radius %d, want %d", p[:2], got, p[2])
		}
	}
}

func TestPermutedLiftingsAreKeptOnce(t *testing.T) {
	if code := must(cover.PermutedLiftings(2, must(cover.RankCovering(2, 4, 2, 1, limit)), limit)); len(code) != 17 {
		t.Errorf("%d words, want 17 of the 24 liftings", len(code))
	}
}

func TestRunawaysAndBadCodesAreRefused(t *testing.T) {
	word := must(subspace.Lift(256, [][]byte{{1, 2}, {3, 4}}))
	_, _, radiusErr := cover.Radius([]subspace.Space{word}, limit)
	_, greedyErr := cover.Greedy(256, 2000, 1000, 3, limit)
	_, oneWordErr := cover.Greedy(2, 30000, 29999, 1, limit)
	_, rankErr := cover.RankCovering(256, 8, 4, 1, limit)
	_, permutedErr := cover.PermutedLiftings(2, must(cover.RankCovering(2, 60, 30, 30, limit)), limit)
	for i, err := range []error{radiusErr, greedyErr, oneWordErr, rankErr, permutedErr} {
		if !errors.Is(err, subspace.ErrWorkLimit) {
			t.Errorf("runaway %d: %v", i, err)
		}
	}
	for want, code := range map[string][]subspace.Space{"no words": nil, "word 2 lies in E_0(256,4)": {word, must(subspace.Span(256, 4, nil))}} {
		if _, _, err := cover.Radius(code, limit); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

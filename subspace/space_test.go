package subspace_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/subspace"
)

// must unwraps a call that a test makes with valid arguments.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }

// units returns the span of some unit vectors of GF(2)^n.
func units(n int, positions ...int) subspace.Space {
	var rows [][]byte
	for _, i := range positions {
		rows = append(rows, make([]byte, n))
		rows[len(rows)-1][i] = 1
	}
	return must(subspace.Span(2, n, rows))
}

// projective lists the subspaces of every dimension.
func projective(q, n int) []subspace.Space {
	var all []subspace.Space
	for r := range n + 1 {
		all = slices.AppendSeq(all, must(subspace.NewGrassmannian(q, n, r)).All())
	}
	return all
}

// vectors lists a subspace over a prime field with nothing but integers.
func vectors(s subspace.Space) map[string]bool {
	all := map[string]bool{string(make([]byte, s.N())): true}
	for _, row := range s.Rows() {
		for range s.Q() {
			for known := range all {
				v := []byte(known)
				for i := range v {
					v[i] = (v[i] + row[i]) % byte(s.Q())
				}
				all[string(v)] = true
			}
		}
	}
	return all
}

func TestIntersectionsAndDistancesAgreeWithSetsOfVectors(t *testing.T) {
	for _, p := range [][2]int{{2, 4}, {3, 3}} {
		all := projective(p[0], p[1])
		for _, u := range all {
			for _, v := range all {
				inU, inBoth, shared := vectors(u), vectors(u.Intersection(v)), 0
				for x := range vectors(v) {
					if inU[x] != inBoth[x] {
						t.Fatalf("%v ∩ %v is wrong about %v", u, v, []byte(x))
					} else if inU[x] {
						shared++
					}
				}
				dim := int(math.Round(math.Log(float64(shared)) / math.Log(float64(p[0]))))
				if len(inBoth) != shared || u.Distance(v) != u.Dim()+v.Dim()-2*dim || u.InjectionDistance(v) != max(u.Dim(), v.Dim())-dim {
					t.Fatalf("%v and %v share %d vectors, at distances %d and %d", u, v, shared, u.Distance(v), u.InjectionDistance(v))
				}
			}
		}
	}
}

func TestDualsSwapSumAndIntersectionAndKeepDistances(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q, n := rapid.SampledFrom([]int{2, 3, 4, 9, 125, 256}).Draw(t, "q"), rapid.IntRange(0, 9).Draw(t, "n")
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		draw := func() subspace.Space { return must(subspace.NewGrassmannian(q, n, rng.IntN(n+1))).Random(rng) }
		u, v := draw(), draw()
		if !u.Dual().Dual().Equal(u) || u.Dual().Dim() != n-u.Dim() ||
			!u.Sum(v).Dual().Equal(u.Dual().Intersection(v.Dual())) ||
			u.Dual().Distance(v.Dual()) != u.Distance(v) || u.Dual().InjectionDistance(v.Dual()) != u.InjectionDistance(v) {
			t.Fatalf("duality fails for %v and %v", u, v)
		}
	})
}

// Lemma 1.
func TestDroppingAColumnNeverAddsDistance(t *testing.T) {
	cut := func(s subspace.Space) subspace.Space {
		rows := s.Rows()
		for i := range rows {
			rows[i] = rows[i][:3]
		}
		return must(subspace.Span(2, 3, rows))
	}
	all := projective(2, 4)
	for _, u := range all {
		for _, v := range all {
			if cut(u).Distance(cut(v)) > u.Distance(v) || cut(u).InjectionDistance(cut(v)) > u.InjectionDistance(v) {
				t.Fatalf("%v and %v moved apart", u, v)
			}
		}
	}
}

func TestGrassmannianListsEachSubspaceOnce(t *testing.T) {
	for _, p := range [][4]int{{2, 4, 2, 35}, {2, 6, 3, 1395}, {2, 5, 3, 155}, {3, 5, 2, 1210}, {4, 4, 2, 357}, {256, 2, 1, 257}, {5, 3, 0, 1}, {5, 3, 3, 1}} {
		g, seen, listed := must(subspace.NewGrassmannian(p[0], p[1], p[2])), map[string]bool{}, 0
		for s := range g.All() {
			if again := must(subspace.Span(p[0], p[1], s.Rows())); again.Dim() == p[2] && again.Equal(s) {
				seen[s.String()] = true
			}
			listed++
		}
		if len(seen) != p[3] || listed != p[3] || g.Size().Int64() != int64(p[3]) {
			t.Errorf("(q,n,r,size) = %v: listed %d, %d distinct, Size %v", p, listed, len(seen), g.Size())
		}
	}
}

// checkUniform applies Pearson's test, five standard deviations wide.
func checkUniform(t *testing.T, outcomes int, draw func() subspace.Space) {
	t.Helper()
	const each = 100
	counts := map[string]float64{}
	for range each * outcomes {
		counts[draw().String()]++
	}
	var chi2 float64
	for _, count := range counts {
		chi2 += (count - each) * (count - each) / each
	}
	if free := float64(outcomes - 1); len(counts) != outcomes || chi2 > free+5*math.Sqrt(2*free) {
		t.Errorf("%d outcomes of %d, χ² = %.0f", len(counts), outcomes, chi2)
	}
}

func TestRandomChoicesAreUniform(t *testing.T) {
	rng := seeded()
	g, code := must(subspace.NewGrassmannian(3, 4, 2)), must(subspace.Augmented(2, 4, 2, 1))
	checkUniform(t, 130, func() subspace.Space { return g.Random(rng) })
	checkUniform(t, 25, func() subspace.Space { return code.Random(rng).Space })
	checkUniform(t, 8, func() subspace.Space { return must(code.RandomInLayer(rng, 1)).Space })
	channel := subspace.Channel{Erasures: 1, Injections: 1}
	checkUniform(t, 18, func() subspace.Space { return must(channel.Transmit(rng, units(4, 0, 1))) })
}

func TestChannelErasesAndInjectsExactly(t *testing.T) {
	rng := seeded()
	sent := must(subspace.NewGrassmannian(2, 7, 3)).Random(rng)
	for erasures := -1; erasures <= 4; erasures++ {
		for injections := -1; injections <= 5; injections++ {
			got, err := subspace.Channel{Erasures: erasures, Injections: injections}.Transmit(rng, sent)
			if possible := min(erasures, injections) >= 0 && erasures <= 3 && injections <= 4; possible != (err == nil) {
				t.Fatalf("%d erasures, %d injections: %v", erasures, injections, err)
			}
			if err == nil && (got.Intersection(sent).Dim() != 3-erasures || got.Dim() != 3-erasures+injections) {
				t.Fatalf("%d erasures, %d injections: got %v from %v", erasures, injections, got, sent)
			}
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for want, err := range map[string]error{
		"q = 6 is not a prime power":    errorOf(subspace.Augmented(6, 4, 2, 2)),
		"q = 257 is out of range":       errorOf(subspace.KK(257, 4, 2, 2)),
		"n = -1 is out of range":        errorOf(subspace.Span(2, -1, nil)),
		"r = 5 is out of range":         errorOf(subspace.NewGrassmannian(2, 4, 5)),
		"r = 4 leaves only one":         errorOf(subspace.Augmented(2, 4, 4, 1)),
		"d = 0 is out of range":         errorOf(subspace.Augmented(2, 4, 2, 0)),
		"at most min(r, n-r) = 2":       errorOf(subspace.Augmented(2, 6, 2, 3)),
		"at most min(r, n-r) = 1":       errorOf(subspace.Augmented(2, 6, 5, 2)),
		"Skachek code needs d of 2":     errorOf(subspace.Skachek(2, 6, 2, 1)),
		"row 2 has 1 symbols, want 2":   errorOf(subspace.Lift(2, [][]byte{{1, 0}, {1}})),
		"has no rows":                   errorOf(subspace.Lift(2, nil)),
		"3 at position 2, outside GF(3": errorOf(subspace.Span(3, 2, [][]byte{{1, 3}})),
		"differ by rank 1 to 2":         errorOf(subspace.NewGabidulin(2, 2, 5, 3)),
		"message has 1 symbols, want 3": errorOf(must(subspace.NewGabidulin(2, 2, 3, 2)).Encode([]byte{1})),
		"has 0 rows, want 2":            errorOf(must(subspace.NewGabidulin(2, 2, 3, 2)).Decode(nil)),
		"not a subspace of GF(2)^4":     errorOf(must(subspace.KK(2, 4, 2, 2)).Decode(units(5, 0), subspace.Full)),
		"no decoder variant 7":          errorOf(must(subspace.KK(2, 4, 2, 2)).Decode(units(4, 0), 7)),
		"no layer 1":                    errorOf(must(subspace.KK(2, 4, 2, 2)).RandomInLayer(seeded(), 1)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }

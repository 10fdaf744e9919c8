package bounds_test

import (
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/bounds"
)

const limit = subspace.DefaultWorkLimit

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func spaces(q, n, r int) []subspace.Space {
	return slices.Collect(must(subspace.NewGrassmannian(q, n, r)).All())
}

func TestCountsAgreeWithEnumeration(t *testing.T) {
	for _, p := range [][3]int{{2, 4, 2}, {2, 5, 3}, {2, 6, 3}, {2, 7, 3}, {3, 5, 2}, {4, 4, 2}, {5, 3, 1}, {7, 2, 0}} {
		s, all := must(bounds.New(p[0], p[1], p[2])), spaces(p[0], p[1], p[2])
		for d := range s.Diameter() + 1 {
			other := all[slices.IndexFunc(all, func(x subspace.Space) bool { return x.InjectionDistance(all[0]) == d })]
			var spheres, balls [4][4]int64
			for _, x := range all {
				u, v := x.InjectionDistance(all[0]), x.InjectionDistance(other)
				spheres[u][v]++
				for i := range 16 {
					if i/4 >= u && i%4 >= v {
						balls[i/4][i%4]++
					}
				}
			}
			for i := range 16 {
				u, v := i/4, i%4
				if s.JC(u, v, d).Int64() != spheres[u][v] || s.IC(u, v, d).Int64() != balls[u][v] ||
					d == 0 && (s.NC(u).Int64() != spheres[u][u] || s.VC(u).Int64() != balls[u][u]) {
					t.Fatalf("%v, (u,s,d) = (%d,%d,%d): counted JC = %d, IC = %d", p, u, v, d, spheres[u][v], balls[u][v])
				}
			}
		}
	}
}

// Lemmas 4 and 5, and Proposition 4.
func TestFormulaAndRecursionAgreeAndBallsPartAsCentresDo(t *testing.T) {
	for _, p := range [][3]int{{2, 12, 6}, {3, 11, 4}, {256, 13, 8}} {
		s := must(bounds.New(p[0], p[1], p[2]))
		for u, plane := range s.JCTable() {
			for v, row := range plane {
				for d, want := range row {
					if got := s.JC(u, v, d); got.Cmp(want) != 0 {
						t.Fatalf("%v: JC(%d,%d,%d) is %v by formula, %v by recursion", p, u, v, d, got, want)
					}
					if d > 0 && s.IC(u, v, d).Cmp(s.IC(u, v, d-1)) > 0 {
						t.Fatalf("%v: IC(%d,%d,·) grows at %d", p, u, v, d)
					}
					if root := must(bounds.New(p[0], u+v, u)).Size(); d == u+v && root.Mul(root, root).Cmp(want) != 0 {
						t.Fatalf("%v: JC(%d,%d,%d) = %v, want %v", p, u, v, d, want, root)
					}
				}
			}
		}
	}
}

// Equation (3) and Lemma 3.
func TestSizesLieBetweenTheirEstimates(t *testing.T) {
	for _, q := range []int{2, 3, 16} {
		kq := 1.0
		for j := 1.0; j < 60; j++ {
			kq *= 1 - math.Pow(float64(q), -j)
		}
		s := must(bounds.New(q, 11, 5))
		check := func(x *big.Int, radius int, most float64) {
			power := new(big.Int).Exp(big.NewInt(int64(q)), big.NewInt(int64(radius*(11-radius))), nil)
			if ratio, _ := new(big.Rat).SetFrac(x, power).Float64(); ratio < 1 || ratio >= most {
				t.Errorf("q = %d, radius %d: ratio %v is outside [1, %v)", q, radius, ratio, most)
			}
		}
		check(s.Size(), 5, 1/kq)
		for radius := range 6 {
			check(s.VC(radius), radius, 1/(kq*kq))
		}
	}
}

// Lemma 6.
func TestNoBallsCoverMoreThanBC(t *testing.T) {
	s, all, rng := must(bounds.New(2, 6, 3)), spaces(2, 6, 3), rand.New(rand.NewPCG(1, 2))
	// The 9 words of a spread are as far apart as any can be.
	var centres []subspace.Space
	for word := range must(subspace.Augmented(2, 6, 3, 3)).All() {
		centres = append(centres, word.Space)
	}
	for range 20 {
		centres = append(centres, all[rng.IntN(len(all))])
	}
	left := slices.Clone(all)
	for i, centre := range centres {
		left = slices.DeleteFunc(left, func(x subspace.Space) bool { return x.InjectionDistance(centre) <= 1 })
		covered, bound := int64(len(all)-len(left)), s.BC(big.NewInt(int64(i+1)), 1).Int64()
		if covered > bound || i < 9 && covered != bound {
			t.Fatalf("%d balls cover %d, BC = %d", i+1, covered, bound)
		}
	}
}

func TestCodesAndBoundsAgreeWithPublishedValues(t *testing.T) {
	const unknown = math.MaxInt64
	for _, c := range []struct {
		q, n, r, d  int
		least, most int64
	}{
		{2, 6, 3, 2, 77, 77}, // arXiv:1311.0464
		{3, 6, 3, 2, 754, unknown},
		{2, 8, 4, 3, 257, 257},          // arXiv:1711.06624
		{2, 7, 3, 2, 333, 381},          // arXiv:1708.06224
		{2, 8, 3, 3, 34, 34},            // doi:10.1007/s10623-009-9311-1
		{2, 13, 3, 2, 1597245, 1597245}, // arXiv:1304.1462
		{2, 8, 2, 2, 85, 85},            // spreads: (q^n-1)/(q^r-1)
		{2, 9, 3, 3, 73, 73},
		{4, 6, 3, 3, 65, 65},
		{256, 4, 2, 2, 65537, 65537},
	} {
		s, size := must(bounds.New(c.q, c.n, c.r)), must(subspace.Augmented(c.q, c.n, c.r, c.d)).Size()
		if size.Int64() > c.most || s.ACLower(c.d).Int64() > c.most || s.ACUpper(c.d).Int64() < c.least {
			t.Errorf("%+v: augmented %v, bounds %v and %v", c, size, s.ACLower(c.d), s.ACUpper(c.d))
		}
	}
}

func TestCombinatorialBoundIsTheLeastKThatMissesLessThanOne(t *testing.T) {
	for _, p := range [][4]int{{2, 4, 2, 1}, {2, 7, 3, 1}, {3, 6, 3, 1}, {2, 9, 4, 2}, {256, 6, 3, 2}} {
		s := must(bounds.New(p[0], p[1], p[2]))
		k := must(must(s.Covering(p[3])).Combinatorial(limit)).Int64()
		missed := new(big.Int).Sub(s.Size(), s.VC(p[3]))
		enough := func(k int64) bool {
			return new(big.Int).Exp(missed, big.NewInt(k), nil).Cmp(new(big.Int).Exp(s.Size(), big.NewInt(k-1), nil)) < 0
		}
		if !enough(k) || enough(k-1) {
			t.Errorf("%v: %d is not the least", p, k)
		}
	}
}

func TestEachSearchStopsAtItsLimit(t *testing.T) {
	c := must(must(bounds.New(2, 10, 5)).Covering(2))
	for name, bound := range map[string]func(float64) (*big.Int, error){
		"union": c.Union, "combinatorial": c.Combinatorial, "JSL": c.JSL, "greedy": c.Greedy,
		"integer program": func(limit float64) (*big.Int, error) {
			x, _, err := c.IntegerProgram(limit)
			return x, err
		},
		"linear program": func(limit float64) (*big.Int, error) {
			x, _, err := c.LinearProgram(limit)
			return x, err
		},
	} {
		// No limit may give another value: only the value, or none.
		want, stops := must(bound(math.Inf(1))), 0
		for steps := 1.0; steps < limit; steps *= 2 {
			if got, err := bound(steps); errors.Is(err, subspace.ErrWorkLimit) && got == nil {
				stops++
			} else if err != nil || got.Cmp(want) != 0 {
				t.Errorf("%s in %v steps: got %v, %v; want %v", name, steps, got, err, want)
			}
		}
		if stops == 0 {
			t.Errorf("%s never stopped", name)
		}
	}
}

// Proposition 11.
func TestRatesOfALowerAndAnUpperBoundApproachTheAsymptoticRate(t *testing.T) {
	want, _ := must(bounds.AsymptoticRate(big.NewRat(2, 5), big.NewRat(1, 10))).Float64()
	for n, tolerance := range map[int]float64{20: 0.07, 100: 0.006} {
		s := must(bounds.New(2, n, 2*n/5))
		c := must(s.Covering(n / 10))
		for _, bound := range []*big.Int{c.SphereCovering(), must(c.JSL(limit))} {
			if rate := float64(bound.BitLen()) / float64(s.Size().BitLen()); math.Abs(rate-want) > tolerance {
				t.Errorf("n = %d: rate %v, limit %v", n, rate, want)
			}
		}
	}
	for _, bad := range [][2]int64{{0, 0}, {10, 0}, {3, 4}, {8, 3}, {3, -1}} {
		if got, err := bounds.AsymptoticRate(big.NewRat(bad[0], 10), big.NewRat(bad[1], 10)); err == nil {
			t.Errorf("%v tenths gave %v", bad, got)
		}
	}
}

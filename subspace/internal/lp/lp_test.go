package lp

import (
	"errors"
	"math"
	"math/big"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/work"
)

func ints(values ...int) (out []*big.Int) {
	for _, v := range values {
		out = append(out, big.NewInt(int64(v)))
	}
	return out
}

// search tries every integer point that begins with x.
func (p Program) search(x []int64) int64 {
	best := int64(math.MaxInt64)
	if j := len(x); j < len(p.Low) {
		for v := p.Low[j].Int64(); v <= p.High[j].Int64(); v++ {
			best = min(best, p.search(append(x, v)))
		}
		return best
	}
	for _, c := range p.Constraints {
		var sum int64
		for j, weight := range c.Weights {
			sum += weight.Int64() * x[j]
		}
		if sum < c.Least.Int64() {
			return best
		}
	}
	return x[0] + x[1] + x[2] + x[3]
}

func TestIntegerMinimumAgreesWithExhaustiveSearch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(low, high int) []*big.Int {
			return ints(rapid.SliceOfN(rapid.IntRange(low, high), 4, 4).Draw(t, "numbers")...)
		}
		p := Program{Low: draw(0, 1), High: draw(3, 8)}
		for _, least := range draw(20, 90) {
			p.Constraints = append(p.Constraints, Constraint{draw(0, 30), least})
		}
		got, err := p.IntegerMinimum(&work.Meter{Limit: math.Inf(1)})
		if want := p.search(nil); want == math.MaxInt64 && !errors.Is(err, ErrInfeasible) ||
			want < math.MaxInt64 && (err != nil || got.Int64() != want) {
			t.Fatalf("got %v, %v; want %d", got, err, want)
		}
	})
}

func TestMinimumIsExactWithNegativeWeights(t *testing.T) {
	// 3x + y ≥ 4 and 2y - x ≥ 2 meet at (6/7, 10/7).
	p := Program{[]Constraint{{ints(3, 1), big.NewInt(4)}, {ints(-1, 2), big.NewInt(2)}}, ints(0, 0), ints(9, 9)}
	if got, err := p.Minimum(&work.Meter{Limit: 1e6}); err != nil || got.Cmp(big.NewRat(16, 7)) != 0 {
		t.Errorf("got %v, %v", got, err)
	}
	if _, err := p.Minimum(&work.Meter{Limit: 10}); !errors.Is(err, work.ErrLimit) {
		t.Errorf("got %v at a limit of 10 steps", err)
	}
}

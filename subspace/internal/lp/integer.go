package lp

import (
	"errors"
	"math/big"
	"slices"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace/internal/count"
)

// IntegerMinimum returns the optimum over the integers, by branch and bound.
// No weight may be negative, so that a solution rounded up is still one.
func (p Program) IntegerMinimum(meter *work.Meter) (*big.Int, error) {
	type node struct {
		Program
		floor *big.Int // no solution inside is smaller
	}
	var best *big.Int
	beaten := func(floor *big.Int) bool { return best != nil && floor.Cmp(best) >= 0 }
	for open := []node{{p, nil}}; len(open) > 0; {
		at := open[len(open)-1]
		open = open[:len(open)-1]
		if beaten(at.floor) {
			continue
		}
		x, scale, err := at.relax(meter)
		if errors.Is(err, ErrInfeasible) {
			continue
		} else if err != nil {
			return nil, err
		}
		up, fractional := roundUp(x, scale)
		if sum := count.Add(up...); !beaten(sum) {
			best = sum
		}
		if floor := count.Ceil(count.Add(x...), scale); !beaten(floor) {
			below, above := at.split(fractional, up[fractional])
			open = append(open, node{below, floor}, node{above, floor})
		}
	}
	if best == nil {
		return nil, ErrInfeasible
	}
	return best, nil
}

// roundUp returns ⌈x/scale⌉ and the first variable that it changed. In a
// covering program the first variables are the smallest and weigh the most.
func roundUp(x []*big.Int, scale *big.Int) (up []*big.Int, fractional int) {
	up = make([]*big.Int, len(x))
	for j := len(x) - 1; j >= 0; j-- {
		up[j] = count.Ceil(x[j], scale)
		if count.Mul(up[j], scale).Cmp(x[j]) != 0 {
			fractional = j
		}
	}
	return up, fractional
}

// split returns p with x_j < at, and p with x_j ≥ at.
func (p Program) split(j int, at *big.Int) (below, above Program) {
	below, above = p, p
	below.High, above.Low = slices.Clone(p.High), slices.Clone(p.Low)
	below.High[j], above.Low[j] = count.Sub(at, big.NewInt(1)), at
	return below, above
}

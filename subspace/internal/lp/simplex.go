// Package lp solves small linear and integer programs exactly, in integers of
// any size. The covering bounds have coefficients of hundreds of bits and turn
// on their last digit, which rules out floating-point solvers.
package lp

import (
	"errors"
	"math/big"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace/internal/count"
)

// ErrInfeasible means that no point meets the constraints.
var ErrInfeasible = errors.New("the program has no solution")

// Constraint is Σ Weights[j]·x_j ≥ Least.
type Constraint struct {
	Weights []*big.Int
	Least   *big.Int
}

// Program asks for the least Σ x_j with Low[j] ≤ x_j ≤ High[j].
type Program struct {
	Constraints []Constraint
	Low, High   []*big.Int
}

// Minimum returns the optimum over the rationals.
func (p Program) Minimum(meter *work.Meter) (*big.Rat, error) {
	x, scale, err := p.relax(meter)
	if err != nil {
		return nil, err
	}
	return new(big.Rat).SetFrac(count.Add(x...), scale), nil
}

// relax returns an optimal point x/scale. The costs are positive, so the
// corner Low is dual feasible and the dual simplex method needs no first phase.
func (p Program) relax(meter *work.Meter) (x []*big.Int, scale *big.Int, err error) {
	t := p.tableau()
	for {
		if err := meter.Spend(t.pivotCost()); err != nil {
			return nil, nil, err
		}
		row := t.leaving()
		if row < 0 {
			break
		}
		col := t.entering(row)
		if col < 0 {
			return nil, nil, ErrInfeasible
		}
		t.pivot(row, col)
	}
	n := len(p.Low)
	for _, low := range p.Low {
		x = append(x, count.Mul(low, t.scale))
	}
	for i, variable := range t.basic {
		if variable < n {
			x[variable].Add(x[variable], &t.rows[i][n])
		}
	}
	return x, t.scale, nil
}

// tableau states scale·basic[i] = Σ rows[i][j]·free[j] + rows[i][n], and the
// objective likewise in its last row. Variable j < n is x_j - Low[j]; the
// others are slacks. Every entry is a minor of the program, hence an integer.
type tableau struct {
	rows        [][]big.Int
	basic, free []int
	scale       *big.Int
}

func (p Program) tableau() *tableau {
	n := len(p.Low)
	t := &tableau{scale: big.NewInt(1)}
	addSlack := func() []big.Int {
		t.basic = append(t.basic, n+len(t.rows))
		t.rows = append(t.rows, make([]big.Int, n+1))
		return t.rows[len(t.rows)-1]
	}
	for _, c := range p.Constraints {
		row := addSlack()
		row[n].Neg(c.Least)
		for j, weight := range c.Weights {
			row[j].Set(weight)
			row[n].Add(&row[n], count.Mul(weight, p.Low[j]))
		}
	}
	objective := make([]big.Int, n+1)
	for j := range n {
		row := addSlack()
		row[j].SetInt64(-1)
		row[n].Sub(p.High[j], p.Low[j])
		objective[j].SetInt64(1)
		t.free = append(t.free, j)
	}
	t.rows = append(t.rows, objective)
	return t
}

// leaving returns a row whose variable is negative, or -1. It and entering
// prefer the lowest variable: Bland's rule, which cannot cycle.
func (t *tableau) leaving() int {
	best := -1
	for i, variable := range t.basic {
		if t.rows[i][len(t.free)].Sign() < 0 && (best < 0 || variable < t.basic[best]) {
			best = i
		}
	}
	return best
}

// entering returns the column that raises row most cheaply, or -1.
func (t *tableau) entering(row int) int {
	gain, cost := t.rows[row], t.rows[len(t.basic)]
	best := -1
	for j, variable := range t.free {
		if gain[j].Sign() <= 0 {
			continue
		}
		order := -1
		if best >= 0 {
			order = count.Mul(&cost[j], &gain[best]).Cmp(count.Mul(&cost[best], &gain[j]))
		}
		if order < 0 || order == 0 && variable < t.free[best] {
			best = j
		}
	}
	return best
}

// pivot is a step of Bareiss's elimination: each division is exact.
func (t *tableau) pivot(row, col int) {
	chosen := t.rows[row]
	pivot := new(big.Int).Set(&chosen[col])
	var a, b big.Int
	for i, other := range t.rows {
		for j := range other {
			if i != row && j != col {
				a.Sub(a.Mul(&other[j], pivot), b.Mul(&other[col], &chosen[j]))
				other[j].QuoRem(&a, t.scale, &b)
			}
		}
	}
	for j := range chosen {
		chosen[j].Neg(&chosen[j])
	}
	chosen[col].Set(t.scale)
	t.scale = pivot
	t.basic[row], t.free[col] = t.free[col], t.basic[row]
}

func (t *tableau) pivotCost() float64 {
	var entries, bits float64
	for _, row := range t.rows {
		for j := range row {
			entries++
			bits += work.Bits(&row[j])
		}
	}
	return 5 * entries * work.Product(bits/entries, max(bits/entries, work.Bits(t.scale)))
}

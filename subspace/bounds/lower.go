package bounds

import (
	"math/big"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace/internal/count"
	"github.com/rlncd/rlncd/subspace/internal/lp"
)

// SphereCovering returns the lower bound Size / VC(rho) of Lemma 7.
func (c *Covering) SphereCovering() *big.Int { return count.Ceil(c.s.size(), c.volume()) }

// Union returns the lower bound of Lemma 7: the least k with BC(k, rho) ≥ Size.
func (c *Covering) Union(limit float64) (*big.Int, error) {
	if err := work.Check(c.unionCost(), limit); err != nil {
		return nil, err
	}
	return c.s.union(c.rho).reaching(c.s.size()), nil
}

// IntegerProgram returns the lower bound of Proposition 5, and the T_δ for
// δ = 0..rho of which it is the greatest. At the limit it still returns the
// T_δ that it has, with nil for the others; each is a lower bound.
func (c *Covering) IntegerProgram(limit float64) (bound *big.Int, byDelta []*big.Int, err error) {
	byDelta = make([]*big.Int, c.rho+1)
	meter := &work.Meter{Limit: limit}
	all, err := c.program(meter)
	if err != nil {
		return nil, byDelta, err
	}
	bound = new(big.Int)
	for delta := range byDelta {
		// The nearest word is at distance δ.
		p := lp.Program{Low: all.Low[:len(all.Low)-delta], High: all.High[delta:]}
		for _, row := range all.Constraints {
			p.Constraints = append(p.Constraints, lp.Constraint{Weights: row.Weights[delta:], Least: row.Least})
		}
		if byDelta[delta], err = p.IntegerMinimum(meter); err != nil {
			return nil, byDelta, err
		}
		bound.Set(greatest(bound, byDelta[delta]))
	}
	return bound, byDelta, nil
}

// LinearProgram returns the lower bound of Proposition 6, and the optimum t
// that it rounds up.
func (c *Covering) LinearProgram(limit float64) (bound *big.Int, exact *big.Rat, err error) {
	s, meter := c.s, &work.Meter{Limit: limit}
	if err := work.Check(s.gaussianCost((s.r+1)*(s.r+1)*(s.r+1)/8), limit); err != nil {
		return nil, nil, err
	}
	p, err := c.program(meter)
	if err != nil {
		return nil, nil, err
	}
	for l := 1; l <= s.r; l++ {
		p.Constraints = append(p.Constraints, s.macWilliams(l, p.High))
	}
	if exact, err = p.Minimum(meter); err != nil {
		return nil, nil, err
	}
	return count.Ceil(exact.Num(), exact.Denom()), exact, nil
}

// program has a variable for the number of words at each distance i from a
// subspace, with one or more at the first. Their balls must cover each sphere
// around that subspace.
func (c *Covering) program(meter *work.Meter) (lp.Program, error) {
	s := c.s
	var p lp.Program
	if err := meter.Spend(c.spheresCost(s.r+1) + s.gaussianCost(s.r+1)); err != nil {
		return p, err
	}
	for i := range s.r + 1 {
		p.Low, p.High = append(p.Low, new(big.Int)), append(p.High, s.NC(i))
		p.Constraints = append(p.Constraints, lp.Constraint{Least: p.High[i]})
	}
	p.Low[0].SetInt64(1)
	array := s.array()
	for i := range s.r + 1 {
		for l, covered := range array.ballOnSpheres(c.rho, i) {
			p.Constraints[l].Weights = append(p.Constraints[l].Weights, covered)
		}
	}
	return p, nil
}

// macWilliams returns Σ a_i·E_i(l)/NC(i) ≥ 0, cleared of denominators.
func (s *Scheme) macWilliams(l int, spheres []*big.Int) lp.Constraint {
	ratios := make([]*big.Rat, len(spheres))
	common := big.NewInt(1)
	for i, sphere := range spheres {
		ratios[i] = new(big.Rat).SetFrac(s.Eberlein(i, l), sphere)
		common.Mul(common, new(big.Rat).SetFrac(common, ratios[i].Denom()).Denom())
	}
	row := lp.Constraint{Least: new(big.Int)}
	for _, ratio := range ratios {
		row.Weights = append(row.Weights, count.Floor(count.Mul(ratio.Num(), common), ratio.Denom()))
	}
	return row
}

// Excess is the lower bound of Proposition 7, with its terms.
type Excess struct {
	Bound          *big.Int
	Exact          *big.Rat // Size / (VC(rho) - NC(rho)·Epsilon/Delta)
	Epsilon, Delta *big.Int
}

// Excess returns the lower bound of Proposition 7.
func (c *Covering) Excess() Excess {
	s := c.s
	epsilon := new(big.Int).Neg(s.b(c.rho))
	epsilon.Mod(epsilon, s.c(c.rho+1))
	delta := count.Add(count.Sub(s.NC(1), s.c(c.rho)), epsilon, epsilon)
	top := count.Mul(s.size(), delta)
	bottom := count.Sub(count.Mul(c.volume(), delta), count.Mul(epsilon, s.NC(c.rho)))
	return Excess{count.Ceil(top, bottom), new(big.Rat).SetFrac(top, bottom), epsilon, delta}
}

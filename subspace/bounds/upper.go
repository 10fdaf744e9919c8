package bounds

import (
	"math/big"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/internal/count"
)

// ShortenN returns the first upper bound of Lemma 8, [n-rho r].
func (c *Covering) ShortenN() *big.Int { return c.s.gaussian(c.s.n-c.rho, c.s.r) }

// ShortenR returns the second upper bound of Lemma 8, [n r-rho].
func (c *Covering) ShortenR() *big.Int { return c.s.gaussian(c.s.n, c.s.r-c.rho) }

// Combinatorial returns the upper bound of Proposition 8: the least k for
// which k random balls miss less than one subspace on average.
func (c *Covering) Combinatorial(limit float64) (*big.Int, error) {
	p, err := c.precision(limit)
	if err != nil {
		return nil, err
	}
	size := c.s.size()
	x := p.ln(size)
	bound := p.floor(x.Quo(x, p.lnRatio(size, count.Sub(size, c.volume()))))
	return bound.Add(bound, big.NewInt(1)), nil
}

// JSL returns the upper bound of Proposition 9, after Johnson, Stein and
// Lovász: (1 + ln VC(rho))·Size/VC(rho).
func (c *Covering) JSL(limit float64) (*big.Int, error) {
	p, err := c.precision(limit)
	if err != nil {
		return nil, err
	}
	x := p.ln(c.volume())
	x.Add(x, big.NewFloat(1))
	return p.floor(x.Mul(x, p.ratio(c.s.size(), c.volume()))), nil
}

// precision suits the two bounds above, which are Size/VC(rho) times a logarithm.
func (c *Covering) precision(limit float64) (precision, error) {
	p := precisionFor(c.s.size().BitLen() - c.volume().BitLen())
	return p, work.Check(p.cost(), limit)
}

// GreedyStart returns k_0 of Proposition 10: the size of the augmented KK code
// with distance 2·rho+1, whose balls are disjoint, or 1 if there is none.
func (c *Covering) GreedyStart() *big.Int {
	code, err := subspace.Augmented(c.s.q, c.s.n, c.s.r, 2*c.rho+1)
	if err != nil {
		return big.NewInt(1)
	}
	return code.Size()
}

// Greedy returns the upper bound of Proposition 10, with BC for B_C. It adds
// one ball at a time, so its work grows with its value.
func (c *Covering) Greedy(limit float64) (*big.Int, error) {
	size, volume, k := c.s.size(), c.volume(), c.GreedyStart()
	perBall := 8 * work.Product(work.Bits(size), work.Bits(volume))
	setUp := c.unionCost()
	if err := work.Check(setUp+perBall*work.Float(count.Sub(c.SphereCovering(), k)), limit); err != nil {
		return nil, err
	}
	meter, balls := work.Meter{Limit: limit, Spent: setUp}, c.s.union(c.rho)
	uncovered, one := count.Sub(size, count.Mul(k, volume)), big.NewInt(1)
	var unused, near, edges, gain, rest big.Int
	for ; uncovered.Sign() > 0; k.Add(k, one) {
		if err := meter.Spend(perBall); err != nil {
			return nil, err
		}
		// The uncovered have uncovered·VC edges to the candidates for the next
		// word, so some candidate has at least its share.
		candidates := unused.Sub(size, k)
		if balls.at(&near, uncovered).Cmp(candidates) < 0 {
			candidates = &near
		}
		gain.QuoRem(edges.Mul(uncovered, volume), candidates, &rest)
		if uncovered.Sub(uncovered, &gain); rest.Sign() > 0 {
			uncovered.Sub(uncovered, one)
		}
	}
	return k, nil
}

// PermutedLifting returns the upper bound of Proposition 12. For its K_R it
// takes q^((n-r)(r-rho)), the number of matrices whose last rho rows are zero.
func (c *Covering) PermutedLifting() *big.Int {
	s := c.s
	return count.Mul(new(big.Int).Binomial(int64(s.n), int64(s.r)), count.Pow(s.q, (s.n-s.r)*(s.r-c.rho)))
}

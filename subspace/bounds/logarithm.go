package bounds

import (
	"math/big"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace/internal/count"
)

// precision is a number of mantissa bits. A float64 gets the last digits of
// the logarithmic bounds wrong already at (q,n,r,rho) = (256,6,3,1).
type precision uint

// slackBits sets the error allowed in a result: below 2^-slackBits.
const slackBits = 64

// precisionFor suits a result of that many bits times a logarithm. The spare
// bits cover the logarithm's size and the rounding in its series.
func precisionFor(bits int) precision { return precision(bits + 3*slackBits) }

// cost estimates the steps of three series, each about p/3 products and quotients.
func (p precision) cost() float64 { return 2 * float64(p) * work.Product(float64(p), float64(p)) }

func (p precision) float() *big.Float { return new(big.Float).SetPrec(uint(p)) }

func (p precision) ratio(a, b *big.Int) *big.Float {
	return p.float().Quo(p.float().SetInt(a), p.float().SetInt(b))
}

// floor rounds x down after adding its possible error, so an upper bound stays one.
func (p precision) floor(x *big.Float) *big.Int {
	n, _ := p.float().Add(x, big.NewFloat(1.0/(1<<slackBits))).Int(nil)
	return n
}

// ln returns the natural logarithm of x ≥ 1.
func (p precision) ln(x *big.Int) *big.Float {
	exponent := x.BitLen() - 1
	sum := p.lnRatio(big.NewInt(2), big.NewInt(1))
	sum.Mul(sum, big.NewFloat(float64(exponent)))
	return sum.Add(sum, p.lnRatio(x, count.Pow(2, exponent)))
}

// lnRatio returns ln(a/b) = 2·(z + z³/3 + ..) with z = (a-b)/(a+b), for a ≥ b.
// Its relative error stays small however near a is to b. It is quick for the
// ratios here, which are below 4.
func (p precision) lnRatio(a, b *big.Int) *big.Float {
	power := p.ratio(count.Sub(a, b), count.Add(a, b))
	square, sum, term := p.float().Mul(power, power), p.float(), p.float()
	last := power.MantExp(nil) - int(p)
	for k := 1.0; power.Sign() > 0 && power.MantExp(nil) > last; k += 2 {
		sum.Add(sum, term.Quo(power, big.NewFloat(k)))
		power.Mul(power, square)
	}
	return sum.SetMantExp(sum, 1)
}

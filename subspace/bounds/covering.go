package bounds

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"sync"

	"github.com/rlncd/rlncd/internal/work"
)

// Covering bounds K_C(q,n,r,rho), the size of the smallest code that has every
// subspace within distance rho of a word. Lower bounds are rounded up, and
// upper bounds down.
//
// A method that can run away takes a limit in steps, such as
// subspace.DefaultWorkLimit, and its error wraps subspace.ErrWorkLimit.
type Covering struct {
	s      *Scheme
	rho    int
	volume func() *big.Int
}

// Covering returns the bounds for radius rho, 0 < rho < Diameter.
func (s *Scheme) Covering(rho int) (*Covering, error) {
	if rho <= 0 || rho >= s.r {
		return nil, fmt.Errorf("rho = %d is out of range: the bounds need 0 < rho < min(r, n-r) = %d; "+
			"radius 0 takes every subspace, and radius %d takes one", rho, s.r, s.r)
	}
	return &Covering{s, rho, sync.OnceValue(func() *big.Int { return s.VC(rho) })}, nil
}

// bits is about the length of the number of subspaces of dimension t, and of
// the volume of a ball of radius t.
func (s *Scheme) bits(t int) float64 {
	return float64(t) * float64(s.n-t) * math.Log2(float64(s.q))
}

// gaussianCost estimates the steps for that many Gaussian binomials up to Size.
func (s *Scheme) gaussianCost(binomials int) float64 {
	return 4 * float64(binomials) * work.Product(s.bits(s.r), s.bits(s.r))
}

// spheresCost estimates the steps for that many calls of ballOnSpheres.
func (c *Covering) spheresCost(calls int) float64 {
	s := c.s
	entries := float64(calls) * float64(c.rho) * float64(s.r+1)
	return 4 * entries * work.Product(s.bits(c.rho), s.bits(1))
}

// unionCost estimates the steps to build B_C.
func (c *Covering) unionCost() float64 {
	pieces := min(c.s.r, 2*c.rho) + 1
	return c.spheresCost(pieces) + c.s.gaussianCost(2*pieces)
}

// AsymptoticRate returns the limit of log K_C / log Size as n grows with
// r/n = dimension and rho/n = radius (Proposition 11). It needs
// 0 < dimension < 1 and 0 ≤ radius ≤ min(dimension, 1-dimension).
func AsymptoticRate(dimension, radius *big.Rat) (*big.Rat, error) {
	one := big.NewRat(1, 1)
	codimension := new(big.Rat).Sub(one, dimension)
	if dimension.Sign() <= 0 || codimension.Sign() <= 0 {
		return nil, errors.New("r/n must lie strictly between 0 and 1")
	}
	if radius.Sign() < 0 || radius.Cmp(dimension) > 0 || radius.Cmp(codimension) > 0 {
		return nil, errors.New("rho/n must lie between 0 and min(r/n, 1-r/n)")
	}
	rate := new(big.Rat).Sub(one, radius)
	rate.Mul(rate, radius).Quo(rate, dimension).Quo(rate, codimension)
	return rate.Sub(one, rate), nil
}

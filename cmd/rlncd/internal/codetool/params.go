// Package codetool is the work behind `rlncd code`: the reports that it
// prints, and its JSON Lines.
package codetool

import (
	"fmt"
	"math"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/bounds"
)

// Params names the Grassmannian E_r(q,n).
type Params struct {
	Q int `json:"q"`
	N int `json:"n"`
	R int `json:"r"`
}

// CodeParams adds a code's injection distance.
type CodeParams struct {
	Params
	D int `json:"d"`
}

func (p Params) String() string { return fmt.Sprintf("E_%d(%d,%d)", p.R, p.Q, p.N) }

// diameter returns min(r, n-r).
func (p Params) diameter() int { return min(p.R, p.N-p.R) }

// bits is about the length of the Grassmannian's size.
func (p Params) bits() float64 { return float64(p.R) * float64(p.N-p.R) * math.Log2(float64(p.Q)) }

// numberCost estimates the steps to compute and print one number of that length.
func (p Params) numberCost() float64 { return 2 * work.Product(p.bits(), p.bits()) }

// scheme refuses parameters for which that many numbers are over the limit.
func (p Params) scheme(numbers, limit float64) (*bounds.Scheme, error) {
	s, err := bounds.New(p.Q, p.N, p.R)
	if err != nil {
		return nil, err
	}
	if err := work.Check(numbers*p.numberCost(), limit); err != nil {
		return nil, fmt.Errorf("counting in %v %w", p, err)
	}
	return s, nil
}

// Code is a code of a named family, with the limit on the work done with it.
type Code struct {
	CodeParams
	family string
	code   *subspace.Code
	limit  float64
}

// NewCode builds a code of the family augmented, kk or skachek.
func NewCode(p CodeParams, family string, limit float64) (*Code, error) {
	var build func(q, n, r, d int) (*subspace.Code, error)
	switch family {
	case "augmented":
		build = subspace.Augmented
	case "kk":
		build = subspace.KK
	case "skachek":
		build = subspace.Skachek
	default:
		return nil, fmt.Errorf("there is no code family %q: want augmented, kk or skachek", family)
	}
	code, err := build(p.Q, p.N, p.R, p.D)
	if err != nil {
		return nil, err
	}
	c := &Code{p, family, code, limit}
	if err := work.Check(c.setUpCost()+c.wordCost(), limit); err != nil {
		return nil, fmt.Errorf("building a codeword of %v %w", p.Params, err)
	}
	return c, nil
}

// rowCost estimates the steps to add a multiple of one row to another.
func (c *Code) rowCost(length int) float64 {
	const call, vector = 25, 32
	if c.Q == 2 || c.Q == 256 {
		return call + float64(length)/vector
	}
	return call + float64(length)
}

// setUpCost estimates the steps to number the layers and to find an extension
// field: about 5m greatest common divisors of 2m row operations each.
func (c *Code) setUpCost() float64 {
	r, m := c.diameter(), c.N-c.diameter()
	steps := float64(1+r/c.D) * c.numberCost() / 20
	if c.D > 1 {
		steps += 10 * float64(m) * float64(m) * (c.rowCost(m) + float64(c.Q%256))
	}
	return steps
}

// wordCost estimates the steps to encode or decode one word.
func (c *Code) wordCost() float64 {
	r, m, d := float64(c.diameter()), c.N-c.diameter(), float64(c.D)
	steps := 1000 + 10*float64(c.R*c.N) + float64(c.R)*float64(c.R)*c.rowCost(c.N)
	return steps + (d-1)*(r+d)*float64(m)*c.rowCost(m) + c.numberCost()/2
}

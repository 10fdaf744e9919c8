// Package work bounds computations that could run away. It counts steps, not
// time, so the same input stops at the same place on every machine. A step is
// about one operation on a symbol or on a machine word.
package work

import (
	"errors"
	"fmt"
	"math"
	"math/big"
)

// ErrLimit is wrapped by every error of this package.
var ErrLimit = errors.New("work limit")

// Check refuses a job whose steps are known before it starts.
func Check(steps, limit float64) error {
	switch {
	case steps <= limit:
		return nil
	case math.IsInf(steps, 1):
		return fmt.Errorf("needs more than 1e+308 steps, over the %w of %.3g", ErrLimit, limit)
	}
	return fmt.Errorf("needs about %.3g steps, over the %w of %.3g", steps, ErrLimit, limit)
}

// Meter counts the steps of a job as it goes.
type Meter struct {
	Limit, Spent float64
}

// Spend charges for steps about to be taken, and fails once past the limit.
func (m *Meter) Spend(steps float64) error {
	if m.Spent += steps; m.Spent <= m.Limit {
		return nil
	}
	return fmt.Errorf("stopped at the %w of %.3g steps", ErrLimit, m.Limit)
}

// Product estimates the steps to multiply or divide integers of these many
// bits: the call, and then Karatsuba's method on 64-bit words.
func Product(bitsA, bitsB float64) float64 {
	const call, schoolbookWords = 40, 40
	short, long := 1+min(bitsA, bitsB)/64, 1+max(bitsA, bitsB)/64
	if short > schoolbookWords {
		short = schoolbookWords * math.Pow(short/schoolbookWords, math.Log2(3)-1)
	}
	return call + short*long
}

// Bits returns the length of x, for Product.
func Bits(x *big.Int) float64 { return float64(x.BitLen()) }

// Float returns x as a number of steps, infinite if it is too large.
func Float(x *big.Int) float64 {
	f, _ := x.Float64()
	return f
}

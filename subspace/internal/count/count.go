// Package count holds the exact integer arithmetic that codes and bounds share.
// Its functions return new numbers and leave their arguments alone.
package count

import (
	"math/big"
	"math/bits"
)

// Pow returns q^k for q ≥ 2 and k ≥ 0.
func Pow(q, k int) *big.Int {
	if q&(q-1) == 0 {
		return new(big.Int).Lsh(big.NewInt(1), uint(k*bits.TrailingZeros(uint(q))))
	}
	return new(big.Int).Exp(big.NewInt(int64(q)), big.NewInt(int64(k)), nil)
}

// Gaussian returns the number of r-dimensional subspaces of GF(q)^n, which is
// 0 unless 0 ≤ r ≤ n.
func Gaussian(q, n, r int) *big.Int {
	if r < 0 || r > n {
		return new(big.Int)
	}
	r = min(r, n-r)
	top := factorials(q, n-r, n)
	return top.Quo(top, factorials(q, 0, r))
}

// factorials returns the product of q^i - 1 over from < i ≤ to. Halving the
// range keeps the factors of each product equally long.
func factorials(q, from, to int) *big.Int {
	switch to - from {
	case 0:
		return big.NewInt(1)
	case 1:
		return Sub(Pow(q, to), big.NewInt(1))
	}
	middle := (from + to) / 2
	return Mul(factorials(q, from, middle), factorials(q, middle, to))
}

// Add returns the sum of its terms.
func Add(terms ...*big.Int) *big.Int {
	sum := new(big.Int)
	for _, term := range terms {
		sum.Add(sum, term)
	}
	return sum
}

// Sub returns a - b.
func Sub(a, b *big.Int) *big.Int { return new(big.Int).Sub(a, b) }

// Mul returns the product of its factors.
func Mul(factors ...*big.Int) *big.Int {
	product := big.NewInt(1)
	for _, factor := range factors {
		product.Mul(product, factor)
	}
	return product
}

// Floor returns ⌊a/b⌋ for b > 0.
func Floor(a, b *big.Int) *big.Int { return new(big.Int).Div(a, b) }

// Ceil returns ⌈a/b⌉ for b > 0.
func Ceil(a, b *big.Int) *big.Int {
	quotient, remainder := new(big.Int).DivMod(a, b, new(big.Int))
	return quotient.Add(quotient, big.NewInt(int64(remainder.Sign())))
}

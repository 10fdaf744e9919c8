package subspace

import (
	"fmt"
	"iter"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/rlncd/rlncd/subspace/internal/count"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// Grassmannian is E_r(q,n), the set of the r-dimensional subspaces of GF(q)^n.
type Grassmannian struct {
	f    *gf.Field
	n, r int
}

// NewGrassmannian returns E_r(q,n) for a prime power q ≤ 256 and 0 ≤ r ≤ n ≤ 32768.
func NewGrassmannian(q, n, r int) (Grassmannian, error) {
	f, err := ambient(q, n)
	if err != nil {
		return Grassmannian{}, err
	}
	if r < 0 || r > n {
		return Grassmannian{}, fmt.Errorf("r = %d is out of range: a subspace has dimension 0 to n = %d", r, n)
	}
	return Grassmannian{f, n, r}, nil
}

// Size returns the Gaussian binomial [n r].
func (g Grassmannian) Size() *big.Int { return count.Gaussian(g.f.Order(), g.n, g.r) }

// All yields every subspace once, in a fixed order: by pivot columns, and
// then by the free symbols of the reduced basis.
func (g Grassmannian) All() iter.Seq[Space] {
	return func(yield func(Space) bool) {
		for pivots := range count.Subsets(g.n, g.r) {
			basis, free := g.cell(pivots)
			symbols := make([]byte, len(free))
			for more := true; more; more = count.NextDigits(symbols, g.f.Order()) {
				for i, at := range free {
					basis.Data[at] = symbols[i]
				}
				if !yield(Space{g.f, basis.Clone()}) {
					return
				}
			}
		}
	}
}

// cell returns the unit vectors at pivots, and the places where a reduced
// basis with those pivots may hold any symbol.
func (g Grassmannian) cell(pivots []int) (basis gf.Matrix, free []int) {
	basis = gf.NewMatrix(g.r, g.n)
	for i, pivot := range pivots {
		basis.Row(i)[pivot] = 1
		for col := pivot + 1; col < g.n; col++ {
			if !slices.Contains(pivots, col) {
				free = append(free, i*g.n+col)
			}
		}
	}
	return basis, free
}

// Random draws a subspace uniformly. Every subspace has equally many bases,
// so the span of a uniform one will do.
func (g Grassmannian) Random(rng *rand.Rand) Space {
	return spanOf(g.f, g.f.RandomFullRank(rng, g.r, g.n))
}

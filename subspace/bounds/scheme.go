// Package bounds counts subspaces exactly, and bounds the size of packing and
// covering codes in a Grassmannian, after Sections II and IV of Gadouleau and
// Yan. Methods carry the paper's symbols: NC is its N_C.
//
// Every distance is the injection distance. Every number returned is new, and
// the caller may change it.
package bounds

import (
	"math/big"
	"sync"

	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/internal/count"
)

// Scheme is the Grassmannian E_r(q,n) seen through its distances: an
// association scheme. It is safe for concurrent use.
type Scheme struct {
	q, n, r int // r ≤ n/2, since duals keep distances
	size    func() *big.Int
}

// New returns the scheme of E_r(q,n), for a prime power q ≤ 256 and 0 ≤ r ≤ n.
func New(q, n, r int) (*Scheme, error) {
	g, err := subspace.NewGrassmannian(q, n, r)
	if err != nil {
		return nil, err
	}
	return &Scheme{q, n, min(r, n-r), sync.OnceValue(g.Size)}, nil
}

// Diameter returns the greatest distance, min(r, n-r).
func (s *Scheme) Diameter() int { return s.r }

// Size returns the number of subspaces, the Gaussian binomial [n r].
func (s *Scheme) Size() *big.Int { return new(big.Int).Set(s.size()) }

func (s *Scheme) gaussian(a, b int) *big.Int { return count.Gaussian(s.q, a, b) }

// inRange reports whether all are distances that occur.
func (s *Scheme) inRange(distances ...int) bool {
	for _, d := range distances {
		if d < 0 || d > s.r {
			return false
		}
	}
	return true
}

// NC returns the number of subspaces at distance d from a given one.
func (s *Scheme) NC(d int) *big.Int {
	if !s.inRange(d) {
		return new(big.Int)
	}
	return count.Mul(count.Pow(s.q, d*d), s.gaussian(s.r, d), s.gaussian(s.n-s.r, d))
}

// VC returns the volume of a ball of radius t.
func (s *Scheme) VC(t int) *big.Int {
	volume, sphere := new(big.Int), big.NewInt(1)
	for d := range min(t, s.r) + 1 {
		volume.Add(volume, sphere)
		// Count the edges between two spheres from either side.
		sphere = count.Floor(count.Mul(sphere, s.b(d)), s.c(d+1))
	}
	return volume
}

// b and c are the intersection array of Lemma 5: a subspace at distance j from
// another has b(j) neighbours that are farther from it and c(j) that are nearer.
func (s *Scheme) b(j int) *big.Int {
	return count.Mul(count.Pow(s.q, 2*j+1), s.gaussian(s.r-j, 1), s.gaussian(s.n-s.r-j, 1))
}

func (s *Scheme) c(j int) *big.Int {
	points := s.gaussian(j, 1)
	return count.Mul(points, points)
}

// ACLower returns the lower bound of equation (4) on A_C, the size of the
// largest code with minimum distance d. For 2 ≤ d ≤ Diameter it is the size L
// of Skachek's code; for other d it is A_C itself.
func (s *Scheme) ACLower(d int) *big.Int {
	if d < 2 || d > s.r {
		return s.ACUpper(d)
	}
	k := s.r - d + 1
	return count.Floor(
		count.Sub(count.Pow(s.q, s.n*k), count.Pow(s.q, (s.r+s.n%s.r)*k)),
		count.Sub(count.Pow(s.q, s.r*k), big.NewInt(1)))
}

// ACUpper returns the upper bound of equation (4) on A_C, rounded down. It is
// Size for d ≤ 1, and 1 for d > Diameter.
func (s *Scheme) ACUpper(d int) *big.Int {
	switch {
	case d <= 1:
		return s.Size()
	case d > s.r:
		return big.NewInt(1)
	}
	return count.Floor(s.gaussian(s.n, s.r-d+1), s.gaussian(s.r, s.r-d+1))
}

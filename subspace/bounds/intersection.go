package bounds

import (
	"math/big"

	"github.com/rlncd/rlncd/subspace/internal/count"
)

// Eberlein returns the q-Eberlein polynomial E_j(i), and 0 unless both i and j
// are in 0..Diameter. Lemma 4 misprints the factor [r-i l] as [r-l i].
func (s *Scheme) Eberlein(j, i int) *big.Int {
	sum := new(big.Int)
	if !s.inRange(i, j) {
		return sum
	}
	for l := range min(j, s.r-i) + 1 {
		term := count.Mul(count.Pow(s.q, l*i+(j-l)*(j-l-1)/2),
			s.gaussian(s.r-l, s.r-j), s.gaussian(s.r-i, l), s.gaussian(s.n-s.r+l-i, l))
		if (j-l)%2 == 1 {
			term.Neg(term)
		}
		sum.Add(sum, term)
	}
	return sum
}

// JC returns the number of subspaces at distance u from one subspace and v
// from another, when those two are d apart. It uses the formula of Lemma 4.
func (s *Scheme) JC(u, v, d int) *big.Int {
	sum := new(big.Int)
	if !s.inRange(u, v, d) {
		return sum
	}
	for i := range s.r + 1 {
		mu := count.Sub(s.gaussian(s.n, i), s.gaussian(s.n, i-1))
		sum.Add(sum, count.Mul(mu, s.Eberlein(u, i), s.Eberlein(v, i), s.Eberlein(d, i)))
	}
	return count.Floor(sum, count.Mul(s.size(), s.NC(d)))
}

// JCTable returns JC(u, v, d) as table[u][v][d] for all distances. It uses the
// recursion of Lemma 5, which is far quicker than the formula.
func (s *Scheme) JCTable() [][][]*big.Int {
	table := make([][][]*big.Int, s.r+1)
	for u := range table {
		table[u] = make([][]*big.Int, s.r+1)
	}
	array := s.array()
	for d := range s.r + 1 {
		for u, row := range array.spheres(s.r, d) {
			for v, size := range row {
				table[u][v] = append(table[u][v], size)
			}
		}
	}
	return table
}

// IC returns the size of the intersection of two balls with radii u and v
// whose centres are d apart, and 0 if no two subspaces are d apart.
func (s *Scheme) IC(u, v, d int) *big.Int {
	if !s.inRange(d) || u < 0 || v < 0 {
		return new(big.Int)
	}
	return count.Add(s.array().ballOnSpheres(min(u, s.r), d)[:min(v, s.r)+1]...)
}

// array holds a_j, b_j and c_j of Lemma 5 for j = 0..r.
type array struct{ a, b, c []*big.Int }

func (s *Scheme) array() array {
	var x array
	for j := range s.r + 1 {
		x.b, x.c = append(x.b, s.b(j)), append(x.c, s.c(j))
		x.a = append(x.a, count.Sub(x.b[0], count.Add(x.b[j], x.c[j])))
	}
	return x
}

// spheres returns JC(u, v, d) as [u][v] for u = 0..radius and every v.
func (x array) spheres(radius, d int) [][]*big.Int {
	r := len(x.a) - 1
	jc := make([][]*big.Int, radius+1)
	for u := range jc {
		for range r + 1 {
			jc[u] = append(jc[u], new(big.Int))
		}
	}
	jc[0][d].SetInt64(1)
	for u := range radius {
		// By the triangle inequality the other terms are zero.
		for v := max(d-u-1, u+1-d); v <= min(r, d+u+1); v++ {
			sum := count.Mul(count.Sub(x.a[v], x.a[u]), jc[u][v])
			if v > 0 {
				sum.Add(sum, count.Mul(x.b[v-1], jc[u][v-1]))
			}
			if v < r {
				sum.Add(sum, count.Mul(x.c[v+1], jc[u][v+1]))
			}
			if u > 0 {
				sum.Sub(sum, count.Mul(x.b[u-1], jc[u-1][v]))
			}
			jc[u+1][v].Quo(sum, x.c[u+1])
		}
	}
	return jc
}

// ballOnSpheres returns, for each v, how much of the sphere of radius v around
// one subspace is covered by a ball around another at distance d.
func (x array) ballOnSpheres(radius, d int) []*big.Int {
	jc := x.spheres(radius, d)
	for _, row := range jc[1:] {
		for v, size := range row {
			jc[0][v].Add(jc[0][v], size)
		}
	}
	return jc[0]
}

package bounds

import (
	"math/big"

	"github.com/rlncd/rlncd/subspace/internal/count"
)

// BC returns the bound of Lemma 6 on the volume of any k balls of radius rho,
// with ACUpper for the unknown A_C. It can exceed Size. It is 0 if k < 1 or rho < 0.
func (s *Scheme) BC(k *big.Int, rho int) *big.Int {
	if k.Sign() <= 0 || rho < 0 {
		return new(big.Int)
	}
	return s.union(min(rho, s.r)).at(new(big.Int), k)
}

// union is B_C as a function of k ≥ 1: concave, and linear in pieces. At most
// A_C(d+1) centres are more than d apart, so each further ball loses at least
// I_C(rho, rho, d) to an earlier one.
type union []piece

// piece is base + slope·k, valid from k = from until the next piece.
type piece struct{ from, base, slope *big.Int }

func (s *Scheme) union(rho int) union {
	array, volume := s.array(), s.VC(rho)
	pieces := union{{from: new(big.Int), base: new(big.Int), slope: volume}}
	// Balls more than 2·rho apart are disjoint.
	for d := min(s.r, 2*rho); d >= 0; d-- {
		from := s.ACUpper(d + 1)
		slope := count.Sub(volume, count.Add(array.ballOnSpheres(rho, d)[:rho+1]...))
		pieces = append(pieces, piece{from, count.Sub(pieces.at(new(big.Int), from), count.Mul(slope, from)), slope})
	}
	return pieces
}

// at sets z to B_C(k) and returns it.
func (u union) at(z, k *big.Int) *big.Int {
	i := len(u) - 1
	for u[i].from.Cmp(k) > 0 {
		i--
	}
	return z.Add(z.Mul(u[i].slope, k), u[i].base)
}

// reaching returns the least k with B_C(k) ≥ volume, for a volume up to Size.
// B_C is the least of its pieces, so each must reach it. The flat one does:
// it is the value at k = Size.
func (u union) reaching(volume *big.Int) *big.Int {
	least := new(big.Int)
	for _, p := range u {
		if p.slope.Sign() > 0 {
			least = greatest(least, count.Ceil(count.Sub(volume, p.base), p.slope))
		}
	}
	return least
}

func greatest(a, b *big.Int) *big.Int {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

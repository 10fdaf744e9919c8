package lanes

// peeler takes known terms out of a sequence s_l = Σ_j A_j^[l]·B_j, where the
// A_j are elements and the B_j rows, and then solves for their B_j. In the
// syndromes of an error, A_j is a location and B_j its value.
//
// Peeling A replaces s_l by s_(l+1) - γ^[l]·s_l with γ = A^[1]/A. That is the
// same kind of sequence, one term shorter, with A_j^[1] - γ·A_j for each A_j.
type peeler struct {
	f *field
	// terms[j] is the first term that peel j saw; after those comes the rest.
	terms [][]byte
	// For peel j: γ, 1/A, and at [j·len(terms)+i] what A was after i peels.
	gammas, inverses, stages [][]byte
}

// newPeeler takes over terms.
func (f *field) newPeeler(terms [][]byte) peeler {
	n := len(terms)
	return peeler{f, terms, f.lists.take(n)[:0], f.lists.take(n)[:0], f.lists.take(n * n)}
}

// count returns how many independent elements were peeled.
func (p *peeler) count() int { return len(p.gammas) }

// rest returns the sequence of the terms that are still unknown.
func (p *peeler) rest() [][]byte { return p.terms[p.count():] }

// peel takes out the term of a, and reports whether it did: not if a depends
// on those before it over GF(256), nor if the sequence is used up.
func (p *peeler) peel(a []byte) bool {
	f, j, n := p.f, p.count(), len(p.terms)
	if j == n {
		return false
	}
	for i, gamma := range p.gammas {
		p.stages[j*n+i] = a
		a = f.step(a, gamma)
	}
	if isZero(a) {
		return false
	}
	inverse := f.inv(a)
	gamma := f.mul(f.frobenius(a, 1), inverse)
	for l := n - 1; l > j; l-- {
		f.mulAdd(p.terms[l], p.terms[l-1], f.frobenius(gamma, l-j-1))
	}
	p.gammas, p.inverses = append(p.gammas, gamma), append(p.inverses, inverse)
	return true
}

// step returns row^[1] - γ·row.
func (f *field) step(row, gamma []byte) []byte {
	out := f.frobenius(row, 1)
	f.mulAdd(out, row, gamma)
	return out
}

// values returns the B_j of the peeled elements, provided the sequence has no
// other terms. It is the peeler's last use.
func (p *peeler) values() [][]byte {
	for j := p.count() - 1; j >= 0; j-- {
		p.terms[j] = p.f.mul(p.terms[j], p.inverses[j])
		for i := range j {
			p.f.mulAdd(p.terms[i], p.terms[j], p.stages[j*len(p.terms)+i])
		}
	}
	return p.terms[:p.count()]
}

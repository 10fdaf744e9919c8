package subspace

import (
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/subspace/internal/gf"
	"github.com/rlncd/rlncd/subspace/internal/layered"
)

// ErrUndecodable is a decoder's failure: it found no word that it can prove
// to be nearest.
var ErrUndecodable = errors.New("no codeword is near enough")

// Variant chooses what a decoder does at subspace distance d or more from
// every word. All variants return the word within d-1 if there is one.
type Variant int

const (
	// Full is Algorithm 2 as printed. Its step 5 returns a farther word if
	// that is provably the only nearest, which can happen only for d ≥ 4.
	Full = Variant(layered.Full)
	// Bounded omits step 5.
	Bounded = Variant(layered.Bounded)
	// Ties lets step 5 return one of several nearest words.
	Ties = Variant(layered.Ties)
)

// Decision is a decoder's answer.
type Decision struct {
	Codeword
	Distance int // the subspace distance from the space received
}

// Decode returns a word nearest to received, or ErrUndecodable. It always
// succeeds within subspace distance d-1 of a word. KK and Skachek codes have
// no step 5, so the variants agree on them.
func (c *Code) Decode(received Space, variant Variant) (Decision, error) {
	if received.f != c.f || received.N() != c.n {
		return Decision{}, fmt.Errorf("the space received is not a subspace of GF(%d)^%d", c.f.Order(), c.n)
	}
	if variant != Full && variant != Bounded && variant != Ties {
		return Decision{}, fmt.Errorf("there is no decoder variant %d", variant)
	}
	a := &reception{code: c, basis: c.orient(received).basis}
	result, ok := a.decode(layered.Variant(variant))
	if !ok {
		return Decision{}, ErrUndecodable
	}
	k, word := result.Layer, a.word(result.Layer)
	return Decision{c.codeword(k, c.layers[k].message(word), word), result.Distance}, nil
}

// reception is a received space as Algorithms 1 and 2 see it.
type reception struct {
	code  *Code
	basis gf.Matrix
	c, d  [2]gf.Matrix // the components found, by the parity of their layer
}

func (a *reception) decode(variant layered.Variant) (layered.Result, bool) {
	if a.code.augmented {
		return layered.Decode(a, a.code.r, a.code.d, variant)
	}
	// Each layer is a KK code on some of the columns. By Lemma 1 a word within
	// d-1 is found on those.
	for k := range a.code.layers {
		if _, ok := a.DecodeD(k); ok {
			if distance := a.Distance(k); distance < a.code.d {
				return layered.Result{Layer: k, Distance: distance}, true
			}
		}
	}
	return layered.Result{}, false
}

func (a *reception) Ranks() (whole, lead int) {
	return a.basis.Rows, gf.PivotsBefore(a.basis, a.code.r)
}

func (a *reception) DecodeC(k int) (distance int, ok bool) {
	a.c[k%2], distance, ok = a.code.layers[k].decodeC(a.basis)
	return distance, ok
}

func (a *reception) DecodeD(k int) (distance int, ok bool) {
	a.d[k%2], distance, ok = a.code.layers[k].decodeD(a.basis)
	return distance, ok
}

func (a *reception) Distance(k int) int { return a.code.f.Distance(a.word(k), a.basis) }

func (a *reception) word(k int) gf.Matrix {
	l := a.code.layers[k]
	if l.gap == 0 {
		return l.assemble(gf.NewMatrix(l.r, 0), a.d[k%2])
	}
	return l.assemble(a.c[k%2], a.d[k%2])
}

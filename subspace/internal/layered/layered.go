// Package layered is Algorithms 1 and 2 of Gadouleau and Yan: the decoder of
// an augmented KK code, given the decoders of its components.
//
// A word of layer k, 0 ≤ k ≤ r/d, is the row space of
//
//	 r-kd   kd    kd   n-r-kd
//	[  I  |  C  |  0  |      ]  r-kd rows
//	[  0  |  0  |  I  |   D  ]  kd rows
//
// and the received matrix is cut as (A1 | A2 | A3), with r-kd, kd and n-r columns.
package layered

import "math"

// Received is a received space together with the component decoders. It keeps
// the words that they find, for at most two layers, k and k+1, so a slot for
// each parity of k is enough. Every distance is a subspace distance.
type Received interface {
	// Ranks returns the rank of the whole matrix and of its first r columns.
	Ranks() (whole, lead int)
	// DecodeC looks for the word C of layer k ≥ 1 whose lifting is within d-1
	// of the row space of (A1 | A2), and returns that distance.
	DecodeC(k int) (distance int, ok bool)
	// DecodeD does the same for D and (A1 | A3). For k = 0 that is the whole
	// matrix, and the only call besides Ranks if it succeeds.
	DecodeD(k int) (distance int, ok bool)
	// Distance measures from the received space to the word of layer k ≥ 1
	// made of the C and D just found.
	Distance(k int) int
}

// Variant says what step 5 of Algorithm 2 accepts.
type Variant int

const (
	// Full accepts a word at distance d or more if it is provably the only nearest.
	Full Variant = iota
	// Bounded omits step 5, so it answers only within distance d-1.
	Bounded
	// Ties also accepts a word that is provably one of several nearest.
	Ties
)

// Result names the answer: the word that the Received holds for Layer.
type Result struct {
	Layer    int
	Distance int // d or more only if step 5 found it
}

// candidate is the output of Algorithm 1.
type candidate struct {
	Result     // Distance is d_k
	others int // f_k: no other word of the layer is nearer than this
}

// Decode is Algorithm 2 for dimension r and injection distance d, 1 ≤ d ≤ r.
// It does not allocate.
func Decode(a Received, r, d int, variant Variant) (Result, bool) {
	whole, lead := a.Ranks()
	if whole < r-d+1 {
		return Result{}, false
	}
	l, m := (r-lead)/d, (r-lead)%d
	low := ebdd(a, l, d)
	if low.Distance < d {
		return low.Result, true
	}
	if m == 0 {
		return Result{}, false
	}
	// The paper calls layer l+1 even when there is none. Read it as empty.
	high := candidate{Result{l + 1, math.MaxInt}, math.MaxInt}
	if l < r/d {
		high = ebdd(a, l+1, d)
	}
	if high.Distance < d {
		return high.Result, true
	}
	// Step 5. No word but these two is nearer than rest.
	rest := min(d+m, 2*d-m, low.others, high.others)
	switch {
	case variant.accepts(low.Distance, min(rest, high.Distance)):
		return low.Result, true
	case variant.accepts(high.Distance, min(rest, low.Distance)):
		return high.Result, true
	}
	return Result{}, false
}

func (v Variant) accepts(distance, rivals int) bool {
	return v == Full && distance < rivals || v == Ties && distance <= rivals
}

// ebdd is Algorithm 1. A failure has no word; its f_k = 0 blocks step 5.
func ebdd(a Received, k, d int) candidate {
	failure := candidate{Result{k, d}, 0}
	if k == 0 {
		if distance, ok := a.DecodeD(0); ok {
			return candidate{Result{0, distance}, 0}
		}
		return failure
	}
	toC, ok := a.DecodeC(k)
	if !ok {
		return failure
	}
	toD, ok := a.DecodeD(k)
	if !ok {
		return failure
	}
	return candidate{Result{k, a.Distance(k)}, 2*d - max(toC, toD)}
}

// Package lanes is a Gabidulin code for wide rows, at the cost of a
// Reed-Solomon code.
//
// With m ≥ r dividing 255, K = GF(256)[x] / (x^m - 2) is a field in which the
// Frobenius map is diagonal: x^256 = z·x for z = 2^(255/m). Row i of a word is
// a vector c_i of elements of K, and the code is
//
//	Σ_i z^(i·l) · x^i · c_i = 0  for l = 0..d-2.
//
// These are the Gabidulin checks at the points 1, x, .., x^(r-1), once for each
// lane, so the code is MRD with rank distance d.
package lanes

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
)

// Degree returns m for 1 ≤ r ≤ 255: a width must be a multiple of it.
func Degree(r int) int {
	m := r
	for 255%m != 0 {
		m++
	}
	return m
}

// Code is the code of r rows and rank distance d, for every width at once. A
// method's width says how many leading columns of its rows belong to the code.
// A Code belongs to one goroutine.
type Code struct {
	field
	r, checks int
	roots     *coding.Basis
}

// New returns the code for 1 ≤ d ≤ r ≤ 255.
func New(r, d int) *Code {
	return &Code{field: field{m: Degree(r)}, r: r, checks: d - 1}
}

// Encode computes the last d-1 rows of word from those before them.
func (c *Code) Encode(word [][]byte, width int) {
	c.release()
	data := c.r - c.checks
	p := c.newPeeler(c.syndromes(word[:data], width))
	for i := data; i < c.r; i++ {
		location := c.element()
		location[i] = 1
		p.peel(location)
	}
	for j, parity := range p.values() {
		copy(word[data+j], parity)
	}
}

// Correct turns word into the codeword for which, with unknown X and Y,
//
//	word = codeword + erasuresᵀ·X + Y·deviations + (a matrix of rank ε)
//
// whenever 2ε + μ + δ ≤ d-1. The μ erasures are independent rows of r bytes,
// and μ + δ must be less than d. Past the bound it fails or finds some codeword.
//
// It returns rows that span what it took out besides the erasures, which are
// valid until the next call.
func (c *Code) Correct(word [][]byte, width int, erasures, deviations [][]byte) (errors [][]byte, ok bool) {
	c.release()
	p := c.newPeeler(c.syndromes(word, width))
	locations := c.lists.take(c.checks)[:0]
	for _, erasure := range erasures {
		p.peel(c.element(erasure...))
		locations = append(locations, erasure)
	}
	// Each lane is a codeword of its own, and may show only some of the
	// locations. Those found become erasures in all lanes, until none is wrong.
	var unknown [][]byte
	for lane := c.wrongLane(p.rest()); lane >= 0; lane = c.wrongLane(p.rest()) {
		if unknown == nil {
			unknown = c.cloneAll(p.rest())
		}
		known := p.count()
		for _, location := range c.locate(c.laneOf(unknown, width, lane), p.gammas[:len(erasures)], c.laneOf(deviations, width, lane)) {
			if p.peel(location) {
				locations = append(locations, location)
			}
		}
		if p.count() == known {
			return nil, false
		}
	}
	values := p.values()
	c.subtract(word, locations, values)
	return values[len(erasures):], true
}

// syndromes evaluates the checks. Missing last rows count as zero.
func (c *Code) syndromes(word [][]byte, width int) [][]byte {
	lanes := width / c.m
	wrapped := (len(word) - 1) * lanes
	stride := gf256.Padded(width + wrapped)
	sums := c.row(c.checks * stride)
	for i := 0; i < len(word) && c.checks > 0; i++ {
		gf256.Scatter(sums[i*lanes:], stride, word[i][:width], c.twist(i)[:c.checks])
	}
	s := c.lists.take(c.checks)
	for l := range s {
		sum := sums[l*stride:]
		gf256.MulAdd(sum[:wrapped], sum[width:][:wrapped], 2)
		s[l] = sum[:width]
	}
	return s
}

// subtract takes Σ_j locations[j]ᵀ·values[j] from the leading columns of word.
func (c *Code) subtract(word, locations, values [][]byte) {
	n := len(values)
	if n == 0 {
		return
	}
	coef, rows := c.row(c.r*n), c.lists.take(c.r)
	for i := range rows {
		rows[i] = word[i][:len(values[0])]
		for j, location := range locations {
			coef[i*n+j] = location[i]
		}
	}
	gf256.MixAdd(rows, values, coef, n)
}

// wrongLane returns a lane in which some term is not zero, or -1.
func (c *Code) wrongLane(terms [][]byte) int {
	for _, term := range terms {
		if at := gf256.Lead(term); at >= 0 {
			return at % (len(term) / c.m)
		}
	}
	return -1
}

func (c *Code) laneOf(rows [][]byte, width, lane int) [][]byte {
	out := c.lists.take(len(rows))
	for i, row := range rows {
		out[i] = c.lane(row[:width], lane)
	}
	return out
}

func (c *Code) cloneAll(rows [][]byte) [][]byte {
	out := c.lists.take(len(rows))
	for i, row := range rows {
		out[i] = c.clone(row)
	}
	return out
}

package cover

import (
	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
)

// Greedy builds the code of Proposition 10 for radius rho. It starts from the
// augmented KK code with distance 2·rho+1, if there is one, and keeps adding
// the first subspace that covers the most of what is left.
func Greedy(q, n, r, rho int, limit float64) ([]subspace.Space, error) {
	if err := checkRadius(q, n, r, rho); err != nil {
		return nil, err
	}
	if err := work.Check(wordCost(n, r), limit); err != nil {
		return nil, err
	}
	if r > n-r {
		code, err := Greedy(q, n, n-r, rho, limit)
		return duals(code), err
	}
	if rho == r {
		return first(q, n, r)
	}
	build, walk := graphCost(q, n, r, rho)
	if err := work.Check(build+walk, limit); err != nil {
		return nil, err
	}
	g, err := newGraph(q, n, r, rho)
	if err != nil {
		return nil, err
	}
	var words []int32
	if start, err := subspace.Augmented(q, n, r, 2*rho+1); err == nil {
		for word := range start.All() {
			words = append(words, g.numbers[key(word.Space)])
		}
	}
	var code []subspace.Space
	for _, v := range g.complete(words) {
		code = append(code, g.spaces[v])
	}
	return code, nil
}

// first returns the code of one word, the span of the first r unit vectors.
func first(q, n, r int) ([]subspace.Space, error) {
	rows := make([][]byte, r)
	for i := range rows {
		rows[i] = make([]byte, n)
		rows[i][i] = 1
	}
	word, err := subspace.Span(q, n, rows)
	return []subspace.Space{word}, err
}

// complete adds words until their balls cover everything.
func (g *graph) complete(words []int32) []int32 {
	covered, left := g.newSearch(), len(g.spaces)
	// All balls are equally large, so the best has the fewest covered already.
	type tally struct{ overlap, last int32 }
	tallies := make([]tally, len(g.spaces))
	cover := func(centres ...int32) {
		for _, u := range covered.spread(centres) {
			left--
			for _, face := range g.facesOf(u) {
				for _, v := range g.holders[face] {
					// Count u once, however many faces it shares with v.
					if t := &tallies[v]; t.last != u+1 {
						t.overlap, t.last = t.overlap+1, u+1
					}
				}
			}
		}
	}
	cover(words...)
	// Overlaps only grow: one sweep takes every word at the least overlap.
	for least := int32(0); left > 0; {
		next := int32(len(g.spaces))
		for v := range tallies {
			if tallies[v].overlap == least && left > 0 {
				words = append(words, int32(v))
				cover(int32(v))
			}
			next = min(next, tallies[v].overlap)
		}
		least = next
	}
	return words
}

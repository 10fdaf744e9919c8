// Package cover builds the covering codes of Section IV of Gadouleau and Yan,
// and measures the covering radius of any constant-dimension code.
//
// A code is a list of subspaces of one Grassmannian. A radius is an injection
// distance, and a code built "for radius rho" may do better. A function that
// can run away takes a limit in steps, such as subspace.DefaultWorkLimit. It
// estimates its work first, and refuses with an error that wraps
// subspace.ErrWorkLimit.
package cover

import (
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
)

// Radius returns the covering radius of code, and a subspace that far from
// every word. It searches the whole Grassmannian.
func Radius(code []subspace.Space, limit float64) (radius int, farthest subspace.Space, err error) {
	q, n, r, err := shape(code)
	switch {
	case err != nil:
		return 0, subspace.Space{}, err
	case r == 0 || r == n:
		return 0, code[0], nil
	case r > n-r:
		if radius, farthest, err = Radius(duals(code), limit); err == nil {
			farthest = farthest.Dual()
		}
		return radius, farthest, err
	}
	build, _ := graphCost(q, n, r, 1)
	if err := work.Check(build, limit); err != nil {
		return 0, subspace.Space{}, err
	}
	g, err := newGraph(q, n, r, 1)
	if err != nil {
		return 0, subspace.Space{}, err
	}
	// The injection distance is the length of a shortest path of neighbours.
	search := g.newSearch()
	level := make([]int32, len(code))
	for i, word := range code {
		level[i] = g.numbers[key(word)]
		search.reached[level[i]] = true
	}
	for next := search.spread(level); len(next) > 0; next = search.spread(level) {
		level, radius = next, radius+1
	}
	return radius, g.spaces[level[0]], nil
}

// search remembers the subspaces reached and the faces crossed.
type search struct {
	*graph
	reached, crossed []bool
}

func (g *graph) newSearch() search {
	return search{g, make([]bool, len(g.spaces)), make([]bool, len(g.holders))}
}

// spread marks and returns the new subspaces that share a face with one of from.
func (s search) spread(from []int32) (found []int32) {
	for _, v := range from {
		for _, face := range s.facesOf(v) {
			if s.crossed[face] {
				continue
			}
			s.crossed[face] = true
			for _, w := range s.holders[face] {
				if !s.reached[w] {
					s.reached[w], found = true, append(found, w)
				}
			}
		}
	}
	return found
}

// shape checks that code lies in one Grassmannian, and names it.
func shape(code []subspace.Space) (q, n, r int, err error) {
	if len(code) == 0 {
		return 0, 0, 0, errors.New("the code has no words")
	}
	q, n, r = code[0].Q(), code[0].N(), code[0].Dim()
	for i, word := range code {
		if word.Q() != q || word.N() != n || word.Dim() != r {
			return 0, 0, 0, fmt.Errorf("word %d lies in E_%d(%d,%d), but word 1 in E_%d(%d,%d)",
				i+1, word.Dim(), word.Q(), word.N(), r, q, n)
		}
	}
	return q, n, r, nil
}

func duals(code []subspace.Space) []subspace.Space {
	var out []subspace.Space
	for _, word := range code {
		out = append(out, word.Dual())
	}
	return out
}

// checkRadius checks the parameters of a construction.
func checkRadius(q, n, r, rho int) error {
	if _, err := subspace.NewGrassmannian(q, n, r); err != nil {
		return err
	}
	if rho < 0 || rho > min(r, n-r) {
		return fmt.Errorf("rho = %d is out of range: want 0 to min(r, n-r) = %d", rho, min(r, n-r))
	}
	return nil
}

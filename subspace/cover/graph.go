package cover

import (
	"fmt"
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/work"
	"github.com/rlncd/rlncd/subspace"
	"github.com/rlncd/rlncd/subspace/internal/count"
	"github.com/rlncd/rlncd/subspace/internal/gf"
)

// graph numbers a Grassmannian and joins each subspace to its faces, the
// subspaces of rho dimensions fewer inside it. Two subspaces are within
// distance rho exactly if they share a face, so a ball needs no arithmetic.
type graph struct {
	spaces  []subspace.Space
	numbers map[string]int32 // by key
	degree  int              // faces of a subspace
	faces   []int32          // degree entries for each subspace
	holders [][]int32        // for each face, the subspaces that hold it
}

// Steps charged for a map lookup and for a subspace kept. They are set high
// enough that the default limit also keeps memory to some hundred megabytes.
const (
	lookupCost = 200
	spaceCost  = 1000
)

// graphCost returns the steps to build the graph, and the edges walked to list
// every ball once.
func graphCost(q, n, r, rho int) (build, walk float64) {
	spaces, degree := gaussian(q, n, r), gaussian(q, r, rho)
	build = spaces * (spaceCost + degree*(lookupCost+float64(r)*float64(r-rho)*float64(n)))
	return build, spaces * degree * gaussian(q, n-r+rho, rho)
}

// gaussian returns a Gaussian binomial, without computing one that no float holds.
func gaussian(q, n, r int) float64 {
	if r*(n-r) > 1024 {
		return math.Inf(1)
	}
	return work.Float(count.Gaussian(q, n, r))
}

func newGraph(q, n, r, rho int) (*graph, error) {
	if edges := gaussian(q, n, r) * gaussian(q, r, rho); edges > math.MaxInt32 {
		return nil, fmt.Errorf("E_%d(%d,%d) is too large to hold in memory at any limit", r, q, n)
	}
	f, err := gf.New(q)
	if err != nil {
		return nil, err
	}
	inner, err := list(q, r, r-rho)
	if err != nil {
		return nil, err
	}
	g := &graph{numbers: map[string]int32{}, degree: len(inner)}
	if g.spaces, err = list(q, n, r); err != nil {
		return nil, err
	}
	// A product of reduced matrices is reduced, so it names its face.
	choices := gf.NewMatrix(g.degree*(r-rho), r)
	for i, s := range inner {
		choices.Paste(i*(r-rho), 0, basis(s))
	}
	faceNumbers := map[string]int32{}
	for v, s := range g.spaces {
		g.numbers[key(s)] = int32(v)
		all := f.Product(choices, basis(s))
		for i := range g.degree {
			name := all.RowRange(i*(r-rho), (i+1)*(r-rho)).Data
			face, seen := faceNumbers[string(name)]
			if !seen {
				face = int32(len(g.holders))
				faceNumbers[string(name)], g.holders = face, append(g.holders, nil)
			}
			g.faces, g.holders[face] = append(g.faces, face), append(g.holders[face], int32(v))
		}
	}
	return g, nil
}

func (g *graph) facesOf(v int32) []int32 { return g.faces[int(v)*g.degree:][:g.degree] }

func list(q, n, r int) ([]subspace.Space, error) {
	g, err := subspace.NewGrassmannian(q, n, r)
	if err != nil {
		return nil, err
	}
	return slices.Collect(g.All()), nil
}

func basis(s subspace.Space) gf.Matrix { return gf.FromRows(s.Rows(), s.N()) }

// key tells the subspaces of one Grassmannian apart.
func key(s subspace.Space) string { return string(basis(s).Data) }

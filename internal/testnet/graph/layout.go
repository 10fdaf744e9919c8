package graph

import (
	"cmp"
	"slices"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

const orderingSweeps = 4

// Point is a place in the unit square.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// network is a scenario by the nodes' indices.
type network struct {
	neighbours [][]int
	links      [][2]int
	directed   bool // every link is
}

// Layout places the nodes for a picture about twice as wide as high, with the first
// source in its left half. Where all rows flow one way it forms columns; elsewhere
// distances follow the numbers of hops.
func Layout(s *scenario.Scenario) map[string]Point {
	names, index := s.Names(), map[string]int{}
	for i, name := range names {
		index[name] = i
	}
	n := network{neighbours: make([][]int, len(names)), directed: true}
	for _, l := range s.Links {
		from, to := l.Pair()
		a, b := index[from], index[to]
		n.neighbours[a], n.neighbours[b] = append(n.neighbours[a], b), append(n.neighbours[b], a)
		n.links, n.directed = append(n.links, [2]int{a, b}), n.directed && l.Directed()
	}
	var points []Point
	if depth, acyclic := n.longestPaths(); acyclic {
		points = n.columns(depth)
	} else {
		points = n.relax()
		orient(points, index[cmp.Or(s.Sources()...)])
		fit(points)
		separate(points)
	}
	fit(points)
	places := map[string]Point{}
	for i, name := range names {
		places[name] = points[i]
	}
	return places
}

func (n network) longestPaths() (depth []int, acyclic bool) {
	if !n.directed {
		return nil, false
	}
	depth = make([]int, len(n.neighbours))
	for range depth {
		settled := true
		for _, l := range n.links {
			if depth[l[1]] <= depth[l[0]] {
				depth[l[1]], settled = depth[l[0]]+1, false
			}
		}
		if settled {
			return depth, true
		}
	}
	return nil, false
}

// hops puts the nodes that cannot be reached one hop past the farthest that can.
func (n network) hops(start int) []int {
	depth, farthest := slices.Repeat([]int{-1}, len(n.neighbours)), 0
	depth[start] = 0
	for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
		farthest = depth[queue[0]]
		for _, next := range n.neighbours[queue[0]] {
			if depth[next] < 0 {
				depth[next], queue = farthest+1, append(queue, next)
			}
		}
	}
	for i := range depth {
		if depth[i] < 0 {
			depth[i] = farthest + 1
		}
	}
	return depth
}

// columns orders each column by the mean height of its nodes' neighbours. A
// link that passes a column holds a place in it, which keeps nodes off its line.
func (n network) columns(depth []int) []Point {
	type place struct {
		near []int
		node int // -1 for a passing link
		pull float64
	}
	columns := make([][]place, slices.Max(depth)+1)
	for i, d := range depth {
		columns[d] = append(columns[d], place{near: append([]int{i}, n.neighbours[i]...), node: i})
	}
	for _, l := range n.links {
		for d := depth[l[0]] + 1; d < depth[l[1]]; d++ {
			columns[d] = append(columns[d], place{near: l[:], node: -1})
		}
	}
	points := slices.Repeat([]Point{{Y: 0.5}}, len(depth))
	for range orderingSweeps {
		for d, column := range columns {
			for i, p := range column {
				column[i].pull = 0
				for _, other := range p.near {
					column[i].pull += (points[other].Y - 0.5) / float64(len(p.near))
				}
			}
			slices.SortStableFunc(column, func(a, b place) int { return cmp.Compare(a.pull, b.pull) })
			for i, p := range column {
				if p.node >= 0 {
					points[p.node] = Point{float64(d), (float64(i) + 0.5) / float64(len(column))}
				}
			}
		}
	}
	return points
}

// fit stretches the points over the unit square.
func fit(points []Point) {
	low, high := points[0], points[0]
	for _, p := range points {
		low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	scale := func(v, low, high float64) float64 {
		if high-low < 0.01 {
			return 0.5
		}
		return (v - low) / (high - low)
	}
	for i, p := range points {
		points[i] = Point{scale(p.X, low.X, high.X), scale(p.Y, low.Y, high.Y)}
	}
}

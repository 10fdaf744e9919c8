package graph

import (
	"math"
	"math/rand/v2"
)

const (
	// relaxingSteps is how many times a pair of nodes is moved, summed over the
	// pairs, within these bounds on the rounds. A large network needs fewer rounds.
	relaxingSteps        = 4_000_000
	minRounds, maxRounds = 12, 200
	separatingRounds     = 12
	// aspect is the width of the pictures over their height.
	aspect = 1.8
)

// relax lowers the sum of (distance - hops)² / hops² over all pairs by
// stochastic gradient descent, which gets out of the tangles that a descent
// from a fixed start stays in. The same network always gets the same places.
func (n network) relax() []Point {
	type pair struct{ a, b, hops uint16 }
	random := rand.New(rand.NewPCG(1, 1))
	points := make([]Point, len(n.neighbours))
	pairs := make([]pair, 0, len(points)*(len(points)-1)/2)
	diameter := 1
	for a := range points {
		points[a] = Point{random.Float64(), random.Float64()}
		for b, hops := range n.hops(a)[:a] {
			pairs, diameter = append(pairs, pair{uint16(a), uint16(b), uint16(hops)}), max(diameter, hops)
		}
	}
	random.Shuffle(len(pairs), func(i, j int) { pairs[i], pairs[j] = pairs[j], pairs[i] })
	// The step falls from one that sets every pair right to one that only nudges neighbours.
	rounds := min(max(relaxingSteps/(len(pairs)+1), minRounds), maxRounds)
	first, last := float64(diameter*diameter), 0.02
	for round := range rounds {
		step := first * math.Pow(last/first, float64(round)/float64(rounds-1))
		for _, p := range pairs {
			want := float64(p.hops)
			pull(&points[p.a], &points[p.b], want, min(1, step/(want*want)))
		}
	}
	return points
}

// pull moves p and q by a share of what would put them the wanted distance apart.
func pull(p, q *Point, want, share float64) {
	dx, dy := p.X-q.X+1e-9, p.Y-q.Y
	move := share * (1 - want/math.Sqrt(dx*dx+dy*dy)) / 2
	p.X, p.Y, q.X, q.Y = p.X-move*dx, p.Y-move*dy, q.X+move*dx, q.Y+move*dy
}

// orient lays a long network on its side, and turns any so that the source is left of the centre.
func orient(points []Point, source int) {
	var centre Point
	for _, p := range points {
		centre = Point{centre.X + p.X/float64(len(points)), centre.Y + p.Y/float64(len(points))}
	}
	var xx, xy, yy float64
	for i, p := range points {
		p = Point{p.X - centre.X, p.Y - centre.Y}
		points[i], xx, xy, yy = p, xx+p.X*p.X, xy+p.X*p.Y, yy+p.Y*p.Y
	}
	angle := math.Atan2(-points[source].Y, -points[source].X)
	// The root is the difference of the variances along the two principal axes.
	if axis := math.Atan2(2*xy, xx-yy) / 2; math.Hypot(2*xy, xx-yy) > 0.15*(xx+yy) {
		if math.Cos(axis-angle) < 0 {
			axis += math.Pi
		}
		angle = axis
	}
	sin, cos := math.Sincos(angle)
	var width, height float64
	for i, p := range points {
		points[i] = Point{p.X*cos + p.Y*sin, p.Y*cos - p.X*sin}
		width, height = max(width, math.Abs(points[i].X)), max(height, math.Abs(points[i].Y))
	}
	// A line stays one, though the descent leaves it slightly bent.
	if height < width/8 && len(points) <= 20 {
		for i := range points {
			points[i].Y = 0
		}
	}
}

// separate pushes apart the nodes of the unit square that would overlap in a picture.
func separate(points []Point) {
	least := 0.45 * math.Sqrt(aspect/float64(len(points)))
	for i := range points {
		points[i].X *= aspect
	}
	for range separatingRounds {
		for i := range points {
			for j := range i {
				if dx, dy := points[i].X-points[j].X, points[i].Y-points[j].Y; dx*dx+dy*dy < least*least {
					pull(&points[i], &points[j], least, 1)
				}
			}
		}
	}
}

// Package fair shares what is scarce among neighbours. Each neighbour has one unit of
// weight, and divides it among its own requests as it likes, so making more of them
// gains nothing. Turns then go by lot, and only among the requests that can use one.
package fair

import (
	"math"

	"github.com/rlncd/rlncd/coding"
)

// Unit is one neighbour's weight: the sum of those on all its requests. The zero value is ready.
type Unit struct{ sum int }

// Add counts a request's weight, or with a negative one takes it back.
func (u *Unit) Add(weight int) { u.sum += weight }

// Used tells that the neighbour has any request.
func (u *Unit) Used() bool { return u.sum > 0 }

// Part returns how much of the unit a request of that weight has.
func (u *Unit) Part(weight uint16) float64 {
	return float64(weight) / float64(max(u.sum, int(weight), 1))
}

// Weight returns the wire form of a part of so many units. It is never 0.
func Weight(part float64, units int) uint16 {
	return uint16(min(max(part/float64(units)*math.MaxUint16, 1), math.MaxUint16))
}

// Draw picks one of the requests offered to it, each as often as its weight says.
type Draw[T any] struct {
	Rand   *coding.Rand
	total  float64
	winner T
}

// Offer enters a request of positive weight.
func (d *Draw[T]) Offer(request T, weight float64) {
	first := d.total == 0
	if d.total += weight; first || float64(d.Rand.Uint64()>>11)/(1<<53)*d.total < weight {
		d.winner = request
	}
}

// Winner returns false if nothing was offered.
func (d *Draw[T]) Winner() (T, bool) { return d.winner, d.total > 0 }

package topology

import (
	"math"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	earthRadiusKm = 6371
	// fibreKmPerMs is the speed of light in glass.
	fibreKmPerMs = 200
	defaultDelay = units.Millisecond

	// The range of rates that a scenario takes.
	minRate = 8 * units.Kbit
	maxRate = 100 * units.Gbit
)

func (n *node) placed() bool { return n.latitude.known && n.longitude.known }

// flight returns the time along the great circle, by the haversine formula.
func flight(a, b *node) units.Duration {
	const radians = math.Pi / 180
	haversine := func(degrees float64) float64 { return math.Pow(math.Sin(degrees*radians/2), 2) }
	h := haversine(a.latitude.value-b.latitude.value) +
		math.Cos(a.latitude.value*radians)*math.Cos(b.latitude.value*radians)*haversine(a.longitude.value-b.longitude.value)
	km := 2 * earthRadiusKm * math.Asin(math.Sqrt(min(h, 1)))
	return units.Duration(time.Duration(km / fibreKmPerMs * float64(time.Millisecond)).Round(time.Microsecond))
}

// stated returns the known values of one condition in order, and how many edges lack it.
func stated[T ~int64](edges []*edge, of func(*direction) optional[T]) (values []T, lacking int) {
	for _, e := range edges {
		if v := of(&e.forward); v.known {
			values = append(values, v.value)
		} else {
			lacking++
		}
	}
	slices.Sort(values)
	return values, lacking
}

func (g *graph) fillDelays(given *units.Duration) {
	var measured int
	for _, e := range g.edges {
		if !e.forward.delay.known && e.a.placed() && e.b.placed() {
			e.forward.delay, measured = known(flight(e.a, e.b)), measured+1
		}
	}
	g.noteCount(measured, "link", "Took the delay of %s from the great-circle distance, at %d km/ms.", fibreKmPerMs)

	delays, lacking := stated(g.edges, func(d *direction) optional[units.Duration] { return d.delay })
	delay, why := defaultDelay, ""
	if n := len(delays); given != nil {
		delay = *given
	} else if n > 0 {
		delay, why = units.Duration(((delays[(n-1)/2] + delays[n/2]) / 2).Std().Round(time.Microsecond)), ", the median of the others"
	}
	g.noteCount(lacking, "link", "For %s without a delay or coordinates, assumed %s%s.", milliseconds(delay), why)
	for _, e := range g.edges {
		e.forward.delay = e.forward.delay.or(known(delay))
		e.back.delay = e.back.delay.or(e.forward.delay)
		for _, d := range e.directions() {
			d.jitter.value = min(d.jitter.value, d.delay.value)
		}
	}
}

func (g *graph) fillRates(given units.Rate, scale float64) {
	var clamped int
	fit := func(r *optional[units.Rate]) (changed bool) {
		want := math.Round(scale * float64(r.value))
		r.value = units.Rate(min(max(want, float64(minRate)), float64(maxRate)))
		return r.known && float64(r.value) != want
	}
	fitBoth := func(a, b *optional[units.Rate]) {
		if first, second := fit(a), fit(b); first || second {
			clamped++
		}
	}
	for _, n := range g.nodes {
		fitBoth(&n.uplink, &n.downlink)
	}
	for _, e := range g.edges {
		fitBoth(&e.forward.rate, &e.back.rate)
	}
	if scale != 1 {
		g.note("Multiplied the file's rates by %g.", scale)
	}
	g.noteCount(clamped, "rate", "Brought %s within the range of %v to %v.", minRate, maxRate)

	// Shadow limits hosts, and not the paths between them.
	var unlimited int
	for _, e := range g.edges {
		if !e.forward.rate.known && given == 0 && e.a.uplink.known && e.b.uplink.known {
			e.forward.rate, unlimited = known(max(e.a.uplink.value, e.b.uplink.value)), unlimited+1
		}
	}
	g.noteCount(unlimited, "link", "Gave %s without a rate that of the faster uplink at its ends, so that only nodes limit.")

	rates, lacking := stated(g.edges, func(d *direction) optional[units.Rate] { return d.rate })
	rate, why := emulate.DefaultRate, ""
	if given != 0 {
		rate = given
	} else if len(rates) > 0 {
		rate, why = rates[(len(rates)-1)/2], ", the median of the others"
	}
	g.noteCount(lacking, "link", "For %s without a rate, assumed %v%s.", rate, why)
	for _, e := range g.edges {
		e.forward.rate = e.forward.rate.or(known(rate))
		e.back.rate = e.back.rate.or(e.forward.rate)
	}
}

func (g *graph) fillLosses(given units.Percent) {
	// Six digits keep all that a measured quality holds.
	const steps = 1e6
	var lacking int
	for _, e := range g.edges {
		if !e.forward.loss.known || !e.back.loss.known {
			lacking++
		}
		for _, d := range e.directions() {
			d.loss = known(min(math.Round(steps*d.loss.or(known(float64(given))).value), steps-1) / steps)
		}
	}
	g.noteCount(lacking, "link", "For %s without a loss, assumed %v.", given)
}

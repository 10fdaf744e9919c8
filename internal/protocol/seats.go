package protocol

import (
	"math/bits"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/pace"
	"github.com/rlncd/rlncd/packet"
)

// Anybody can make up sinks, and an honest relay cannot tell them from real
// ones. So each neighbour puts its demands in numbered seats, best first, and
// a node merges those lists in turns to get its own. A flood then pushes a real
// sink back by one place for each link that the flood comes in on, however
// large it is and whoever was first.

// noPriority is demand.priority until the next ordering.
const noPriority = maxDemands

// orderTime spaces the orderings, per seat and demand that they look at.
const orderTime = 200 * time.Nanosecond

// priorities is the order of the demands of other nodes.
type priorities struct {
	order, spare []*demand
	// stale tells that a seat has changed hands, or a demand come or gone.
	stale     bool
	notBefore Time
	// round counts the orderings.
	round uint64
}

// seat puts d where the neighbour says. Whoever sat there is unseated.
func (m *Machine) seat(d *demand, l *link, seat int) {
	if seat < len(l.seats) && l.seats[seat] == d {
		return
	}
	l.vacate(d)
	if seat >= len(l.seats) {
		l.seats = append(l.seats, make([]*demand, seat+1-len(l.seats))...)
	}
	l.seats[seat], d.links.at(l.id).seat = d, uint16(seat)
	m.priorities.stale = true
}

func (l *link) vacate(d *demand) {
	if at := int(d.links.get(l.id).seat); at < len(l.seats) && l.seats[at] == d {
		l.seats[at] = nil
	}
	for n := len(l.seats); n > 0 && l.seats[n-1] == nil; n-- {
		l.seats = l.seats[:n-1]
	}
}

// orderDemands gives each demand its priority if that is due, and returns when it
// will be. This node's own come first, then every link's seat 0, seat 1 and so
// on, and last the unseated, the longest so at the end.
func (m *Machine) orderDemands() Time {
	r := &m.priorities
	if !r.stale {
		return pace.Never
	}
	if m.now < r.notBefore {
		return r.notBefore
	}
	r.stale = false
	r.round++
	own := 0
	for _, f := range m.busy {
		if f.sink != nil {
			m.setPriority(f.sink.demand, own)
			own++
		}
	}
	order := r.spare[:0]
	add := func(d *demand) {
		if d != nil && d.signed != nil && d.round != r.round {
			d.round, order = r.round, append(order, d)
		}
	}
	rows := 0
	for _, l := range m.links {
		if l != nil {
			rows = max(rows, len(l.seats))
		}
	}
	for seat := range rows {
		for _, l := range m.links {
			if l != nil && seat < len(l.seats) {
				add(l.seats[seat])
			}
		}
	}
	seated := len(order)
	for _, d := range r.order {
		add(d)
	}
	r.notBefore = m.now + Time(rows*len(m.links)+len(order))*orderTime

	keep := min(len(order), seated+maxUnseated, maxDemands)
	for _, d := range order[keep:] {
		m.dropDemand(d)
		d.flow.demands = slices.DeleteFunc(d.flow.demands, func(o *demand) bool { return o == d })
	}
	clear(order[keep:])
	clear(r.order)
	r.order, r.spare, r.stale = order[:keep], r.order, false
	for i, d := range r.order {
		m.setPriority(d, own+i)
	}
	return pace.Never
}

// setPriority passes d on if it has only now got a seat on this node's links.
func (m *Machine) setPriority(d *demand, priority int) {
	waited := d.priority >= packet.Seats
	if d.priority = priority; waited {
		m.forwardDemand(d)
	}
}

// maxClass is the class of the last place.
const maxClass = 10

// class is how many times a demand's claim on memory is halved. It is 0 for the
// first 16 places, and rises by one each time that the place doubles.
func class(priority int) int { return min(bits.Len(uint(priority/16)), maxClass) }

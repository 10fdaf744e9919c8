package scenario

import (
	"maps"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

// State is a scenario's network at one moment.
type State struct {
	scenario  *Scenario
	down      map[string]bool
	attacking map[string]bool
	links     [][2]direction // from the first node to the second, and back
	cut       []bool
}

// direction is one way of a link.
type direction struct {
	emulate.Conditions
	// traceSince is the time at which its trace began.
	traceSince time.Duration
}

// Initial returns the network before any event.
func (s *Scenario) Initial() *State {
	st := &State{scenario: s, down: map[string]bool{}, attacking: map[string]bool{}, cut: make([]bool, len(s.Links))}
	for name, n := range s.Nodes {
		st.attacking[name] = n.Attack != nil
	}
	for _, l := range s.Links {
		st.links = append(st.links, [2]direction{{Conditions: l.Conditions}, {Conditions: l.BackConditions()}})
	}
	// Undoing the events from last to first leaves each node as its first event needs it.
	for _, e := range slices.Backward(s.Events) {
		st.applyToNode(Event{Kill: e.Start, Start: e.Kill, StartAttack: e.StopAttack, StopAttack: e.StartAttack})
	}
	return st
}

// Final returns the network after all events.
func (s *Scenario) Final() *State {
	st := s.Initial()
	for _, e := range s.Events {
		st.Apply(e)
	}
	return st
}

// Apply moves st past e. It returns the index of the link that e concerns, or -1.
func (st *State) Apply(e Event) (link int) {
	a := e.actions()[0]
	if !a.onLink() {
		st.applyToNode(e)
		return -1
	}
	link = st.scenario.LinkBetween(a.ends.Pair())
	if e.Change == nil {
		st.cut[link] = e.Cut != nil
		return link
	}
	forward, back := st.directionsOf(e.Change)
	st.patch(forward, &e.Change.Patch, e.At.Std())
	st.patch(back, &e.Change.Patch, e.At.Std())
	st.patch(back, e.Change.Back, e.At.Std())
	return link
}

// directionsOf returns the two ways of a link, in the order in which a change names its nodes.
func (st *State) directionsOf(ch *Change) (forward, back *direction) {
	a, b := ch.Pair()
	i := st.scenario.LinkBetween(a, b)
	if first, _ := st.scenario.Links[i].Pair(); first != a {
		return &st.links[i][1], &st.links[i][0]
	}
	return &st.links[i][0], &st.links[i][1]
}

// patch changes a direction at some time of the run. A trace that it names, or
// moves, stands at its offset then, so the offset at the run's start is wound back.
func (st *State) patch(d *direction, p *emulate.Patch, at time.Duration) {
	d.Conditions = p.Apply(d.Conditions)
	trace := st.scenario.traces[d.Trace]
	if trace == nil || p.Empty() || p.Trace == "" && p.TraceOffset == nil {
		return
	}
	period := trace.Period()
	d.traceSince = at.Truncate(time.Millisecond)
	d.TraceOffset = units.Duration((d.TraceOffset.Std() + period - d.traceSince%period) % period)
}

func (st *State) applyToNode(e Event) {
	switch {
	case e.Kill != "":
		st.down[e.Kill] = true
	case e.Start != "":
		st.down[e.Start] = false
	case e.StartAttack != "":
		st.attacking[e.StartAttack] = true
	case e.StopAttack != "":
		st.attacking[e.StopAttack] = false
	}
}

// Up reports whether a node runs.
func (st *State) Up(node string) bool { return !st.down[node] }

// Attacking reports whether a node's attack is on.
func (st *State) Attacking(node string) bool { return st.attacking[node] }

// Conditions returns those of the link with index i, from its first node to its second.
// A cut link loses everything.
func (st *State) Conditions(i int) emulate.Conditions { return st.conditions(i, 0) }

// BackConditions is Conditions for the way from the second node to the first.
func (st *State) BackConditions(i int) emulate.Conditions { return st.conditions(i, 1) }

func (st *State) conditions(i, way int) emulate.Conditions {
	if st.cut[i] {
		return st.links[i][way].Cut()
	}
	return st.links[i][way].Conditions
}

// Usable reports whether the link with index i can carry anything, in either direction.
func (st *State) Usable(i int) bool {
	a, b := st.scenario.Links[i].Pair()
	return st.Up(a) && st.Up(b) && (st.Conditions(i).Capacity() > 0 || st.BackConditions(i).Capacity() > 0)
}

// Until returns a copy of st in which each trace is replaced by its mean rate from
// its beginning until end. A short run may see much more, or less, than the whole trace's mean.
func (st *State) Until(end time.Duration) *State {
	fixed := &State{st.scenario, maps.Clone(st.down), maps.Clone(st.attacking), slices.Clone(st.links), slices.Clone(st.cut)}
	for i := range fixed.links {
		for way := range fixed.links[i] {
			d := &fixed.links[i][way]
			if trace := st.scenario.traces[d.Trace]; trace != nil && end > d.traceSince {
				d.Rate = trace.RateBetween(d.traceSince+d.TraceOffset.Std(), end+d.TraceOffset.Std())
			}
			d.Conditions = d.Steady()
		}
	}
	return fixed
}

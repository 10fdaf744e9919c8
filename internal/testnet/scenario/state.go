package scenario

import (
	"slices"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// State is a scenario's network at one moment.
type State struct {
	scenario  *Scenario
	down      map[string]bool
	attacking map[string]bool
	links     []emulate.Conditions
	cut       []bool
}

// Initial returns the network before any event.
func (s *Scenario) Initial() *State {
	st := &State{scenario: s, down: map[string]bool{}, attacking: map[string]bool{}, cut: make([]bool, len(s.Links))}
	for name, n := range s.Nodes {
		st.attacking[name] = n.Attack != nil
	}
	for _, l := range s.Links {
		st.links = append(st.links, l.Conditions)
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
	if e.Change != nil {
		e.Change.apply(&st.links[link])
	} else {
		st.cut[link] = e.Cut != nil
	}
	return link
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

// Conditions returns those of the link with index i. A cut link loses everything.
func (st *State) Conditions(i int) emulate.Conditions {
	if st.cut[i] {
		return st.links[i].Cut()
	}
	return st.links[i]
}

// Usable reports whether the link with index i can carry anything.
func (st *State) Usable(i int) bool {
	a, b := st.scenario.Links[i].Pair()
	return st.Up(a) && st.Up(b) && st.Conditions(i).Capacity() > 0
}

package scenario

import (
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

// Event is one action, At a time after the source starts to send.
//
// A node whose first event is Start is down until then, and an attacker whose
// first event is StartAttack is honest until then.
type Event struct {
	At          units.Duration `json:"at"`
	Kill        string         `json:"kill,omitzero"`
	Start       string         `json:"start,omitzero"`
	StartAttack string         `json:"start_attack,omitzero"`
	StopAttack  string         `json:"stop_attack,omitzero"`
	Cut         []string       `json:"cut,omitempty"`
	Restore     []string       `json:"restore,omitempty"`
	Change      *Change        `json:"change,omitempty"`
}

// Change alters some conditions of a link, in both directions. The rest stay.
type Change struct {
	Ends
	emulate.Patch
	// Back applies after those, to the way from the change's second node to its first.
	Back *emulate.Patch `json:"back,omitempty"`
}

// action is one of the things that an Event can do, by its key.
type action struct {
	key  string
	node string
	ends Ends
}

func (a action) onLink() bool { return a.node == "" }

// actions returns what e names. A checked event names exactly one.
func (e Event) actions() []action {
	var named []action
	for _, a := range []action{
		{key: "kill", node: e.Kill}, {key: "start", node: e.Start},
		{key: "start_attack", node: e.StartAttack}, {key: "stop_attack", node: e.StopAttack},
		{key: "cut", ends: Ends{Between: e.Cut}}, {key: "restore", ends: Ends{Between: e.Restore}},
	} {
		if a.node != "" || a.ends.Between != nil {
			named = append(named, a)
		}
	}
	if e.Change != nil {
		named = append(named, action{key: "change", ends: e.Change.Ends})
	}
	return named
}

// Action returns the key of a checked event's action, and its node or the two ends of its link.
func (e Event) Action() (key string, nodes []string) {
	a := e.actions()[0]
	if a.onLink() {
		from, to := a.ends.Pair()
		return a.key, []string{from, to}
	}
	return a.key, []string{a.node}
}

// String says what a checked event does, such as "kill a" or "cut a b".
func (e Event) String() string {
	key, nodes := e.Action()
	return key + " " + strings.Join(nodes, " ")
}

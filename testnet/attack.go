package testnet

import "github.com/rlncd/rlncd/node/attack"

// WithAttack returns a copy of s in which a node runs an attack of the caller's
// own, in place of any other. newHooks is called each time that the node starts.
// Only the drivers Local and Sim can run such a scenario, since the hooks live in
// this process.
//
// For events to switch the attack on and off, give the node "attack: {kind: custom}"
// in the scenario. Every error is a [*ScenarioError].
func (s *Scenario) WithAttack(node string, newHooks func() attack.Hooks) (*Scenario, error) {
	return wrap(s.resolved.WithHooks(node, newHooks))
}

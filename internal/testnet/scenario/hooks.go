package scenario

import (
	"fmt"
	"maps"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node/attack"
)

// WithHooks returns a copy of a resolved s in which a node's attack is of the kind
// custom, with hooks that newHooks makes at each start of that node.
func (s *Scenario) WithHooks(name string, newHooks func() attack.Hooks) (*Scenario, error) {
	n, ok := s.Nodes[name]
	switch {
	case !ok:
		return nil, fmt.Errorf("the scenario has no node %q", name)
	case n.Role == Source:
		return nil, fmt.Errorf("%s is a source, and signs the message, so it cannot attack it: choose a relay", name)
	case newHooks == nil:
		return nil, fmt.Errorf("the attack of %s has no hooks", name)
	}
	with := *s
	with.Nodes, with.hooks = maps.Clone(s.Nodes), map[string]func() attack.Hooks{}
	maps.Copy(with.hooks, s.hooks)
	n.Attack = &config.Attack{Kind: config.AttackCustom}
	with.Nodes[name], with.hooks[name] = n, newHooks
	with.Version = with.oldestVersion()
	return &with, nil
}

// Hooks returns new hooks for a node that WithHooks has given some, or else nil.
func (s *Scenario) Hooks(name string) *attack.Hooks {
	if newHooks := s.hooks[name]; newHooks != nil {
		return new(newHooks())
	}
	return nil
}

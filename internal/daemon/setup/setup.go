// Package setup turns a node's settings into the protocol's terms, the same
// way for the daemon and for the simulator.
package setup

import (
	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/attack"
	"github.com/rlncd/rlncd/internal/protocol"
)

var defences = map[config.Defence]protocol.Defence{
	config.DefenceNone:     protocol.DefenceNone,
	config.DefenceCode:     protocol.DefenceCode,
	config.DefenceExtended: protocol.DefenceExtended,
	config.DefenceFull:     protocol.DefenceFull,
}

// Machine returns the part of a machine's configuration that a valid c decides,
// and the attacker plugged into it, if any.
func Machine(c config.Config) (protocol.Config, *attack.Attacker) {
	cfg := protocol.Config{Defence: defences[c.Defence], Route: c.Forwarding == config.ForwardRoute}
	if c.Attack == nil {
		return cfg, nil
	}
	attacker := attack.New(*c.Attack, c.Code.D)
	cfg.Tamper = attacker
	return cfg, attacker
}

// Params returns the code that a sender with these settings uses.
func Params(c config.Code) protocol.Params { return protocol.Params{R: c.R, D: c.D, MTU: c.MTU} }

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

// Machine returns the part of a machine's configuration that c decides, and
// the attacker plugged into it, if any.
func Machine(c config.Config) (protocol.Config, *attack.Attacker, error) {
	cfg := protocol.Config{Defence: defences[c.Defence], Route: c.Forwarding == config.ForwardRoute}
	if c.Attack == nil {
		return cfg, nil, nil
	}
	a := attack.Config{Kind: attack.Kind(c.Attack.Kind), Vouch: c.Attack.Vouch, Seed: c.Attack.Seed, Share: 1}
	switch rows := c.Attack.Rows; {
	case rows != nil && *rows != config.AllRows:
		a.Rows = int(*rows)
	case rows == nil && (a.Kind == attack.Random || a.Kind == attack.Codeword):
		a.Rows = max(c.Code.D-1, 1)
	default:
		a.AllRows = true
	}
	if c.Attack.Share != nil {
		a.Share = float64(*c.Attack.Share)
	}
	attacker, err := attack.New(a)
	if err != nil {
		return protocol.Config{}, nil, err
	}
	cfg.Tamper = attacker
	return cfg, attacker, nil
}

// Params returns the code that a sender with these settings uses.
func Params(c config.Code) protocol.Params { return protocol.Params{R: c.R, D: c.D, MTU: c.MTU} }

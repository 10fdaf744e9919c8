// Package attack holds the attacks that a config or a scenario can name. Each is
// a set of hooks of package node/attack, like a user's own.
package attack

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node/attack"
)

// New returns the attack that a valid cfg describes, against a code of distance d.
func New(cfg config.Attack, d int) attack.Hooks {
	rng := coding.NewRand(cfg.Seed)
	rows, fraction := config.AllRows, config.Share(1)
	if cfg.Rows != nil {
		rows = *cfg.Rows
	} else if cfg.Kind == config.AttackRandom || cfg.Kind == config.AttackCodeword {
		rows = config.Rows(max(d-1, 1))
	}
	if cfg.Share != nil {
		fraction = *cfg.Share
	}
	switch {
	case cfg.Kind == config.AttackLie:
		return lie(rng)
	case cfg.Kind == config.AttackWithhold:
		return withhold()
	case cfg.Kind == config.AttackFlip:
		return flip(float64(fraction), cfg.Vouch, rng)
	case rows == config.AllRows:
		return replaceRows(newForger(cfg), cfg.Vouch, rng)
	}
	return addRows(newForger(cfg), int(rows), cfg.Vouch)
}

// Package attack holds the attacks that a config or a scenario can name. Each is
// a set of hooks of package node/attack, like a user's own.
package attack

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

// New returns the attack that a valid cfg describes, against a code of distance d.
// target is the flow that cfg names, or zero.
func New(cfg config.Attack, d int, target packet.Flow) attack.Hooks {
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
	scripted := neighbour{flow: target, seed: cfg.Seed}
	switch cfg.Kind {
	case config.AttackJam:
		scripted.newScript = func() script { return jam(rng) }
	case config.AttackHop:
		scripted.newScript = hop
	case config.AttackRewind:
		scripted.newScript = rewind
	case config.AttackSybil:
		scripted.newScript = func() script { return sybil(rng) }
	case config.AttackGreedy:
		scripted.newScript, scripted.greedy = greedy, true
	case config.AttackLie:
		return lie(rng)
	case config.AttackWithhold:
		return withhold(rng)
	case config.AttackFlip:
		return unasked(flip(float64(fraction), cfg.Vouch, rng), cfg.Vouch)
	default:
		if rows == config.AllRows {
			return unasked(replaceRows(newForger(cfg), cfg.Vouch, rng), cfg.Vouch)
		}
		return unasked(addRows(newForger(cfg), int(rows), cfg.Vouch), cfg.Vouch)
	}
	return scripted.hooks()
}

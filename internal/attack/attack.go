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
	if cfg.Legacy {
		cfg.Legacy = false
		return withoutHello(New(cfg, d, target))
	}
	if kind, ok := scripted[cfg.Kind]; ok {
		return newNeighbour(kind.script, kind.demands, target, cfg.Seed).hooks()
	}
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
	switch cfg.Kind {
	case config.AttackLie:
		return lie(rng)
	case config.AttackWithhold:
		return withhold(d, rng)
	case config.AttackFlip:
		return unasked(flip(float64(fraction), cfg.Vouch, rng), cfg.Vouch)
	default:
		if rows == config.AllRows {
			return unasked(replaceRows(newForger(cfg), cfg.Vouch, rng), cfg.Vouch)
		}
		return unasked(addRows(newForger(cfg), int(rows), cfg.Vouch), cfg.Vouch)
	}
}

// withoutHello makes both ends of each link take the other for a released daemon.
func withoutHello(h attack.Hooks) attack.Hooks {
	for _, hook := range []*func(attack.Link, *packet.Frame) bool{&h.OnSendFrame, &h.OnReceiveFrame} {
		inner := *hook
		*hook = func(l attack.Link, f *packet.Frame) bool {
			return f.Type != packet.FrameHello && (inner == nil || inner(l, f))
		}
	}
	return h
}

// Package attack makes a node hostile, for experiments. An Attacker changes
// only what its node sends to its own neighbours.
package attack

import (
	"encoding/binary"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// Kind is a way to misbehave.
type Kind string

// The kinds of attack. docs/threat-model.md describes each.
const (
	Random   Kind = "random"
	Codeword Kind = "codeword"
	Flip     Kind = "flip"
	Forge    Kind = "forge"
	Replay   Kind = "replay"
	Withhold Kind = "withhold"
	Lie      Kind = "lie"
)

// Kinds lists every Kind.
var Kinds = []Kind{Random, Codeword, Flip, Forge, Replay, Withhold, Lie}

// Config describes an attack.
type Config struct {
	Kind Kind
	// Rows is how many false rows go ahead of each generation's honest ones.
	// With AllRows they replace the honest ones instead.
	Rows    int
	AllRows bool
	// Share is the part of the packets that Flip damages.
	Share float64
	// Vouch marks false rows as vouched.
	Vouch bool
	// Attackers with one Seed collude: they send the same false rows.
	Seed uint64
}

// Attacker is a protocol.Tamper. It starts active.
type Attacker struct {
	cfg      Config
	rng      *coding.Rand
	idle     atomic.Bool
	injected atomic.Uint64
	forgery  forgery
	history  history
	liar     liar
}

// New returns the attacker that cfg describes.
func New(cfg Config) (*Attacker, error) {
	switch {
	case !slices.Contains(Kinds, cfg.Kind):
		return nil, fmt.Errorf("unknown attack %q: choose one of %v", cfg.Kind, Kinds)
	case cfg.Rows < 0 || cfg.Rows > coding.MaxRank:
		return nil, fmt.Errorf("an attack injects 0 to %d rows per generation, or all, not %d", coding.MaxRank, cfg.Rows)
	case !(cfg.Share >= 0 && cfg.Share <= 1):
		return nil, fmt.Errorf("an attack's share lies between 0 and 1, not %v", cfg.Share)
	}
	return &Attacker{cfg: cfg, rng: coding.NewRand(cfg.Seed)}, nil
}

// SetActive starts or stops the attack. Any goroutine may call it.
func (a *Attacker) SetActive(on bool) { a.idle.Store(!on) }

// Active reports whether the attack is on. Any goroutine may call it.
func (a *Attacker) Active() bool { return !a.idle.Load() }

// Injected returns the false rows made so far. A row that goes out on several
// links counts once. Any goroutine may call it.
func (a *Attacker) Injected() uint64 { return a.injected.Load() }

// randFor returns the same stream to every colluding attacker.
func (a *Attacker) randFor(g protocol.View) *coding.Rand {
	return coding.NewRand(a.cfg.Seed ^ binary.BigEndian.Uint64(g.Record[:]) + uint64(g.Slot))
}

// Prefix implements protocol.Tamper.
func (a *Attacker) Prefix(g protocol.View) (rows [][]byte, vouch bool) {
	if a.cfg.Kind == Replay {
		defer a.history.remember(g)
	}
	if !a.Active() || a.cfg.AllRows {
		return nil, false
	}
	rng := a.randFor(g)
	switch a.cfg.Kind {
	case Codeword:
		rows = minRankRows(g, a.cfg.Rows, rng)
	case Random, Forge, Replay:
		for range a.cfg.Rows {
			if row := make([]byte, g.Basis.RowLen()); a.falsify(g, row, rng) {
				rows = append(rows, row)
			}
		}
	case Flip, Withhold, Lie:
	}
	a.injected.Add(uint64(len(rows)))
	return rows, a.cfg.Vouch
}

// Row implements protocol.Tamper.
func (a *Attacker) Row(g protocol.View, row *packet.Row, vouched bool) bool {
	switch {
	case !a.Active() || a.cfg.Kind == Lie:
		return vouched
	case a.cfg.Kind == Withhold:
		copy(row.Vector, g.Basis.Row(0))
		row.Offer = uint8(g.Codec.R())
		return vouched
	case a.cfg.Kind == Flip:
		if float64(a.rng.Uint64()>>11)/(1<<53) >= a.cfg.Share {
			return vouched
		}
		for range 3 {
			row.Vector[a.rng.Uint64()%uint64(len(row.Vector))] ^= byte(a.rng.Uint64()%255 + 1)
		}
	case !a.cfg.AllRows || !a.falsify(g, row.Vector, a.rng):
		return vouched
	}
	a.injected.Add(1)
	return a.cfg.Vouch
}

// falsify turns row into a false row of the attack's kind, if it can.
func (a *Attacker) falsify(g protocol.View, row []byte, rng *coding.Rand) bool {
	switch a.cfg.Kind {
	case Forge:
		a.forgery.of(g, a.randFor(g)).Combine([][]byte{row}, rng)
	case Replay:
		return a.history.recall(g, row, rng)
	case Codeword:
		for _, delta := range minRankRows(g, g.Codec.D(), a.randFor(g)) {
			coding.MulAdd(row, delta, byte(rng.Uint64()%255+1))
		}
	default:
		rng.Fill(row)
	}
	return true
}

// Frame implements protocol.Tamper.
func (a *Attacker) Frame(f packet.Frame) {
	switch {
	case !a.Active():
	case a.cfg.Kind == Lie:
		a.liar.rewrite(f, a.rng)
	case a.cfg.Kind == Withhold && f.Type == packet.FrameReports:
		rewriteReports(f.Body, func(r *packet.Report) { r.Rank = coding.MaxRank })
	}
}

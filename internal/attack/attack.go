// Package attack makes a node hostile, for experiments. An Attacker changes
// only what its node sends to its own neighbours.
package attack

import (
	"encoding/binary"
	"sync/atomic"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// Attacker is a protocol.Tamper. It does nothing until SetActive.
type Attacker struct {
	cfg config.Attack
	// rows is how many false rows go ahead of each generation's honest ones.
	// config.AllRows replaces the honest ones instead.
	rows config.Rows
	// share is the part of the packets that a flip attack damages.
	share    config.Share
	rng      *coding.Rand
	active   atomic.Bool
	injected atomic.Uint64
	forgery  forgery
	history  history
	liar     liar
}

// New returns the attacker that a valid cfg describes, against a code of distance d.
func New(cfg config.Attack, d int) *Attacker {
	a := &Attacker{cfg: cfg, rows: config.AllRows, share: 1, rng: coding.NewRand(cfg.Seed)}
	if cfg.Rows != nil {
		a.rows = *cfg.Rows
	} else if cfg.Kind == config.AttackRandom || cfg.Kind == config.AttackCodeword {
		a.rows = config.Rows(max(d-1, 1))
	}
	if cfg.Share != nil {
		a.share = *cfg.Share
	}
	return a
}

// SetActive starts or stops the attack. Any goroutine may call it.
func (a *Attacker) SetActive(on bool) { a.active.Store(on) }

// Active reports whether the attack is on. Any goroutine may call it.
func (a *Attacker) Active() bool { return a.active.Load() }

// Injected returns the false rows made so far. A row that goes out on several
// links counts once. Any goroutine may call it.
func (a *Attacker) Injected() uint64 { return a.injected.Load() }

// randFor returns the same stream to every colluding attacker.
func (a *Attacker) randFor(g protocol.View) *coding.Rand {
	return coding.NewRand(a.cfg.Seed ^ binary.BigEndian.Uint64(g.Record[:]) + uint64(g.Slot))
}

// Prefix implements protocol.Tamper.
func (a *Attacker) Prefix(g protocol.View) (rows [][]byte, vouch bool) {
	if a.cfg.Kind == config.AttackReplay {
		defer a.history.remember(g)
	}
	if !a.Active() || a.rows == config.AllRows {
		return nil, false
	}
	rng := a.randFor(g)
	switch a.cfg.Kind {
	case config.AttackCodeword:
		rows = minRankRows(g, int(a.rows), rng)
	case config.AttackRandom, config.AttackForge, config.AttackReplay:
		for range int(a.rows) {
			if row := make([]byte, g.Basis.RowLen()); a.falsify(g, row, rng) {
				rows = append(rows, row)
			}
		}
	case config.AttackFlip, config.AttackWithhold, config.AttackLie:
	}
	a.injected.Add(uint64(len(rows)))
	return rows, a.cfg.Vouch
}

// Row implements protocol.Tamper.
func (a *Attacker) Row(g protocol.View, row *packet.Row, vouched bool) bool {
	switch {
	case !a.Active() || a.cfg.Kind == config.AttackLie:
		return vouched
	case a.cfg.Kind == config.AttackWithhold:
		copy(row.Vector, g.Basis.Row(0))
		row.Offer = uint8(g.Codec.R())
		return vouched
	case a.cfg.Kind == config.AttackFlip:
		if float64(a.rng.Uint64()>>11)/(1<<53) >= float64(a.share) {
			return vouched
		}
		for range 3 {
			row.Vector[a.rng.Uint64()%uint64(len(row.Vector))] ^= byte(a.rng.Uint64()%255 + 1)
		}
	case a.rows != config.AllRows || !a.falsify(g, row.Vector, a.rng):
		return vouched
	}
	a.injected.Add(1)
	return a.cfg.Vouch
}

// falsify turns row into a false row of the attack's kind, if it can.
func (a *Attacker) falsify(g protocol.View, row []byte, rng *coding.Rand) bool {
	switch a.cfg.Kind {
	case config.AttackForge:
		a.forgery.of(g, a.randFor(g)).Combine([][]byte{row}, rng)
	case config.AttackReplay:
		return a.history.recall(g, row, rng)
	case config.AttackCodeword:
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
	case a.cfg.Kind == config.AttackLie:
		a.liar.rewrite(f, a.rng)
	case a.cfg.Kind == config.AttackWithhold && f.Type == packet.FrameReports:
		rewriteReports(f.Body, func(r *packet.Report) { r.Rank = coding.MaxRank })
	}
}

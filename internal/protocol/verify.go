package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/packet"
)

// gatherRate is the generations a second from which a sink verifies them by the record,
// which then takes 10 ms to arrive.
const gatherRate = 100 * packet.MaxGenerations

// ripe tells that this node's sink can verify g, and has not yet tried to.
func (g *generation) ripe() bool { return g.Ripe() && g.subscribed() }

// gathers tells whether g is verified together with the rest of its record, which costs
// a third of the hashing. A message's end does not wait for that, and no pipe does.
func (m *Machine) gathers(g *generation) bool {
	rec := g.rec
	return g.ripe() && rec.flow.sink.fast() && !rec.tail && rec.Message.Size != packet.UnknownSize && m.cfg.Defence == DefenceFull
}

// fast tells that s has reached gatherRate, on average or since the last tick.
func (s *sink) fast() bool {
	return max(s.settled.rate, float64(s.settled.count)/busyTick.Seconds()) >= gatherRate
}

// attemptSoon is attempt, unless g can wait for the rows that the rest of its record lacks.
// It waits until the next tick at most.
func (m *Machine) attemptSoon(g *generation) {
	if !m.gathers(g) {
		m.attempt(g)
		return
	}
	for i := range slices.Backward(g.rec.gens) {
		if other := &g.rec.gens[i]; other.subscribed() && other.Rank() < g.rec.code.Enough {
			return
		}
	}
	m.verifyRipe(g.rec)
}

// verifyRipe attempts the generations of rec that have waited.
func (m *Machine) verifyRipe(rec *record) {
	ripe := make([]*recovery.Generation, 0, packet.MaxGenerations)
	for i := range rec.gens {
		if g := &rec.gens[i]; g.ripe() {
			ripe = append(ripe, &g.Generation)
		}
	}
	if len(ripe) == 0 {
		return
	}
	verified := rec.recovery.VerifyTogether(ripe)
	for i := range rec.gens {
		if g := &rec.gens[i]; verified[i] != nil {
			m.conclude(g, g.AcceptClean(verified[i], m.purpose(g)))
		} else if g.ripe() {
			m.attempt(g)
		}
	}
}

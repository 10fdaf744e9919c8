package protocol

import (
	"slices"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
)

// decodes tells whether the node has a reason to decode g. Relays mostly have
// none, and never wait for it.
func (m *Machine) decodes(g *generation) bool {
	if g.subscribed() {
		return true
	}
	if m.cfg.Defence != DefenceFull || !g.wanted() {
		return false
	}
	return g.asker != nil || g.inquired() || g.Failing() || g.BeyondRadius() || m.trust.NeedsEvidence(g.rec.Flow.Source)
}

func (m *Machine) purpose(g *generation) recovery.Purpose {
	f := g.rec.flow
	return recovery.Purpose{Codeword: slices.ContainsFunc(f.links, (*flowLink).interested) || m.trust.NeedsEvidence(f.id.Source), Asked: g.asker != nil}
}

// attempt decodes g if that is possible, of use and paid for. A decoding that this
// node does not need itself is charged to the neighbour that asked for it, or else
// to the one that brought the record.
func (m *Machine) attempt(g *generation) {
	if !g.Decodable() || !m.decodes(g) {
		return
	}
	if !g.subscribed() {
		work := &g.rec.charge.Account().Decoding
		if g.asker != nil {
			work = &g.asker.peer.account.Decoding
		}
		if !work.Allows(m.now) {
			return
		}
		work.Spend(g.Cost())
	}
	r := g.Decode(m.now, m.purpose(g))
	m.conclude(g, r)
	if g.Failing() {
		m.inquire(g)
		m.regrant(g.rec.flow)
	}
}

// attemptIsolated decodes the vouched rows of one neighbour, once they are enough.
func (m *Machine) attemptIsolated(lg *linkGeneration) {
	g := lg.gen
	if lg.input.IsolatedRank() < g.rec.code.Enough {
		return
	}
	// It goes ahead even on debt: the attempts that led here were paid for.
	if !g.subscribed() {
		lg.linkRec.link.peer.account.Decoding.Spend(g.Cost())
	}
	m.conclude(g, g.DecodeIsolated(lg.input, m.purpose(g)))
}

// conclude hands each part of a result to whom it concerns.
func (m *Machine) conclude(g *generation, r recovery.Result) {
	if r.Data != nil && g.subscribed() {
		m.settleGeneration(g, r.Data, r.Outcome)
	} else {
		r.Data.Release()
	}
	m.propagate(g, r.Change, nil)
	for _, f := range r.Findings {
		if f.FalseRows > 0 {
			m.neighbour(f.Peer).RowsFalse += uint64(f.FalseRows)
		}
		if m.cfg.Defence == DefenceFull {
			m.enforce(m.trust.Weigh(m.now, g.rec.Flow, g.index, f))
		}
	}
	if r.Data != nil {
		m.deliver(g.rec.flow)
	}
}

// escalate takes the next step if g's last attempt failed: to vouched rows, or
// below DefenceFull to giving up. others are the failing generations ahead of it in its lane.
func (m *Machine) escalate(g *generation, others int) {
	switch {
	case m.cfg.Defence == DefenceFull:
		m.propagate(g, g.Escalate(m.now, others), nil)
	case g.subscribed() && (g.Hopeless() || m.now-g.rec.flow.sink.active > giveUpAfter && m.supplied()):
		m.failGeneration(g)
	}
}

// supplied tells whether some neighbour that may send rows is alive.
func (m *Machine) supplied() bool {
	for _, l := range m.links {
		if l != nil && !l.NoRowsIn && m.now-l.heard < silentAfter {
			return true
		}
	}
	return false
}

func (m *Machine) standing(n *neighbour, f *flow) Standing {
	return m.trust.Standing(m.now, n.Peer, f.id.Source)
}

// enforce acts on changed standings. A distrusted neighbour's rows leave every open
// generation of that source, and the neighbour hears what is taken from it now.
func (m *Machine) enforce(verdicts []trust.Verdict) {
	for _, v := range verdicts {
		m.host.Judged(v)
		for _, f := range m.flows {
			if f.id.Source != v.Flow.Source {
				continue
			}
			if v.Standing != Trusted {
				m.purge(f, v)
			}
			for g := range f.generations(everything) {
				m.refresh(g)
			}
			m.replan(f)
		}
	}
}

func (m *Machine) purge(f *flow, v trust.Verdict) {
	for g := range f.generations(everything) {
		m.propagate(g, g.Purge(v.Peer, v.Standing == Quarantined), nil)
	}
}

package protocol

import (
	"cmp"
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Each term doubles with each relapse, up to 2^maxDoublings times.
const (
	// Probation ends after cleanGenerations, or probationTerm without evidence.
	cleanGenerations = 4
	probationTerm    = 20 * time.Second
	quarantineTerm   = 10 * time.Minute
	maxDoublings     = 10
	// A neighbour's past is forgotten this long after its last term.
	memoryTerm = time.Hour
)

// court keeps the neighbours' standings. A standing covers one source: a
// source that signs two records for one index harms only its own flows.
type court struct {
	suspects []*suspect
	byKey    map[suspectKey]*suspect
	// onProbation counts by source the neighbours on probation.
	onProbation             map[packet.Key]int
	probations, quarantines uint64
}

type suspectKey struct {
	peer   string
	source packet.Key
}

type suspect struct {
	Verdict
	// terms counts the times that each standing was imposed.
	terms [Quarantined + 1]int
	clean int
	// used is when the standing last decided something.
	used Time
}

func (s *suspect) doubling() int { return min(s.terms[s.Standing]-1, maxDoublings) }

// doubts tells whether a neighbour's probation waits for evidence from f.
func (c *court) doubts(f *flow) bool { return len(c.onProbation) > 0 && c.onProbation[f.id.Source] > 0 }

func (m *Machine) standing(n *neighbour, f *flow) Standing {
	if len(m.court.suspects) == 0 {
		return Trusted
	}
	if s := m.court.byKey[suspectKey{n.Peer, f.id.Source}]; s != nil {
		s.used = m.now
		return s.Standing
	}
	return Trusted
}

// sentence lowers a neighbour's standing on the evidence of g, or prolongs it.
func (m *Machine) sentence(n *neighbour, g *generation, to Standing, falseRows int) {
	s := m.suspect(suspectKey{n.Peer, g.rec.Flow.Source})
	if to < s.Standing {
		return
	}
	s.Flow, s.Index, s.FalseRows, s.clean = g.rec.Flow, g.index, falseRows, 0
	term := probationTerm
	if to == Quarantined {
		term = quarantineTerm
	}
	if to > s.Standing {
		s.terms[to]++
	}
	s.Until = m.now + term<<min(s.terms[to]-1, maxDoublings)
	if to > s.Standing {
		m.setStanding(s, to)
	}
}

// credit counts a generation in which all of a neighbour's rows were true.
func (m *Machine) credit(n *neighbour, f *flow) {
	if m.standing(n, f) != Probation {
		return
	}
	s := m.court.byKey[suspectKey{n.Peer, f.id.Source}]
	if s.clean++; s.clean >= cleanGenerations<<s.doubling() {
		m.setStanding(s, Trusted)
	}
}

func (m *Machine) suspect(key suspectKey) *suspect {
	c := &m.court
	if s := c.byKey[key]; s != nil {
		return s
	}
	if len(c.suspects) == maxSuspects {
		// Made-up sources must not push out the standing that guards a real flow.
		idlest := slices.MinFunc(c.suspects, func(a, b *suspect) int { return cmp.Compare(a.used, b.used) })
		m.setStanding(idlest, Trusted)
		m.dropSuspects(func(s *suspect) bool { return s == idlest })
	}
	s := &suspect{used: m.now, Verdict: Verdict{Peer: key.peer, Flow: packet.Flow{Source: key.source}}}
	c.suspects, c.byKey[key] = append(c.suspects, s), s
	return s
}

func (m *Machine) dropSuspects(gone func(*suspect) bool) {
	c := &m.court
	c.suspects = slices.DeleteFunc(c.suspects, func(s *suspect) bool {
		if !gone(s) {
			return false
		}
		delete(c.byKey, suspectKey{s.Peer, s.Flow.Source})
		return true
	})
}

func (m *Machine) setStanding(s *suspect, to Standing) {
	c, source := &m.court, s.Flow.Source
	if s.Standing == to {
		return
	}
	if s.Standing == Probation {
		if c.onProbation[source]--; c.onProbation[source] == 0 {
			delete(c.onProbation, source)
		}
	}
	s.Standing, s.Since = to, m.now
	switch to {
	case Trusted:
		s.Until = m.now
	case Probation:
		c.onProbation[source]++
		c.probations++
	case Quarantined:
		c.quarantines++
	}
	m.host.Judged(s.Verdict)
	n := m.neighbour(s.Peer)
	for _, f := range m.flows {
		if f.id.Source != source {
			continue
		}
		if to != Trusted {
			m.purge(f, n, to == Quarantined)
		}
		if n.link != nil {
			for _, rec := range f.records {
				m.reportAll(rec, n.link)
			}
		}
	}
}

func (m *Machine) expireVerdicts() {
	old := func(s *suspect) bool { return m.now > s.Until+memoryTerm }
	for _, s := range m.court.suspects {
		if m.now > s.Until {
			m.setStanding(s, Trusted)
		}
	}
	if slices.ContainsFunc(m.court.suspects, old) {
		m.dropSuspects(old)
	}
}

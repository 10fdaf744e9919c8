package trust

import (
	"cmp"
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Each term doubles with each relapse, up to 2^maxDoublings times.
const (
	// Probation ends after cleanGenerations, or ProbationTerm without evidence.
	cleanGenerations = 4
	ProbationTerm    = 20 * time.Second
	QuarantineTerm   = 10 * time.Minute
	maxDoublings     = 10
	// A neighbour's past is forgotten this long after its last term.
	forgetAfter = time.Hour
	// maxEntries bounds the standings remembered.
	maxEntries = 4096
)

// Table holds the standings. Its methods return the verdicts that changed one.
type Table struct {
	entries []*entry
	byKey   map[key]*entry
	// onProbation counts by source the neighbours on probation.
	onProbation map[packet.Key]int
	imposed     [Quarantined + 1]uint64
}

type key struct {
	peer   string
	source packet.Key
}

type entry struct {
	Verdict
	// terms counts the times that each standing was imposed.
	terms [Quarantined + 1]int
	// clean counts the generations without a false row since the last evidence.
	clean int
	// used is when the standing was last looked up.
	used time.Duration
}

// doublings is how often the term of the present standing is doubled.
func (e *entry) doublings() int { return min(e.terms[e.Standing]-1, maxDoublings) }

// NewTable returns a Table that trusts everybody.
func NewTable() *Table {
	return &Table{byKey: map[key]*entry{}, onProbation: map[packet.Key]int{}}
}

// Standing returns how far peer is trusted with the rows of source.
func (t *Table) Standing(now time.Duration, peer string, source packet.Key) Standing {
	if len(t.entries) == 0 {
		return Trusted
	}
	e := t.byKey[key{peer, source}]
	if e == nil {
		return Trusted
	}
	e.used = now
	return e.Standing
}

// NeedsEvidence tells whether some neighbour is on probation for source. Only
// decoding that source's generations can clear it.
func (t *Table) NeedsEvidence(source packet.Key) bool {
	return len(t.onProbation) > 0 && t.onProbation[source] > 0
}

// Weigh takes what generation index of flow showed of one neighbour.
func (t *Table) Weigh(now time.Duration, flow packet.Flow, index packet.Index, f Finding) (changes []Verdict) {
	k := key{f.Peer, flow.Source}
	if f.Deserves == Trusted {
		if f.FalseRows > 0 || t.Standing(now, f.Peer, flow.Source) != Probation {
			return nil
		}
		e := t.byKey[k]
		if e.clean++; e.clean < cleanGenerations<<e.doublings() {
			return nil
		}
		return t.set(now, e, Trusted, nil)
	}
	e := t.byKey[k]
	if e == nil {
		changes = t.makeRoom(now)
		e = &entry{used: now, Verdict: Verdict{Peer: f.Peer}}
		t.entries, t.byKey[k] = append(t.entries, e), e
	}
	if f.Deserves < e.Standing {
		return changes
	}
	if f.Deserves > e.Standing {
		e.terms[f.Deserves]++
	}
	term := ProbationTerm
	if f.Deserves == Quarantined {
		term = QuarantineTerm
	}
	e.Flow, e.Index, e.FalseRows, e.clean = flow, index, f.FalseRows, 0
	e.Until = now + term<<min(e.terms[f.Deserves]-1, maxDoublings)
	return t.set(now, e, f.Deserves, changes)
}

// makeRoom drops the entry that was looked up longest ago, so that made-up
// sources cannot push out the standing that guards a real flow.
func (t *Table) makeRoom(now time.Duration) []Verdict {
	if len(t.entries) < maxEntries {
		return nil
	}
	idlest := slices.MinFunc(t.entries, func(a, b *entry) int { return cmp.Compare(a.used, b.used) })
	t.drop(func(e *entry) bool { return e == idlest })
	return t.set(now, idlest, Trusted, nil)
}

func (t *Table) drop(gone func(*entry) bool) {
	t.entries = slices.DeleteFunc(t.entries, func(e *entry) bool {
		if !gone(e) {
			return false
		}
		delete(t.byKey, key{e.Peer, e.Flow.Source})
		return true
	})
}

// set appends e's verdict to changes if its standing changes.
func (t *Table) set(now time.Duration, e *entry, to Standing, changes []Verdict) []Verdict {
	if e.Standing == to {
		return changes
	}
	source := e.Flow.Source
	if e.Standing == Probation {
		if t.onProbation[source]--; t.onProbation[source] == 0 {
			delete(t.onProbation, source)
		}
	}
	switch e.Standing, e.Since = to, now; to {
	case Trusted:
		e.Until = now
	case Probation:
		t.onProbation[source]++
	}
	t.imposed[to]++
	return append(changes, e.Verdict)
}

// Expire ends the terms that have run out.
func (t *Table) Expire(now time.Duration) (changes []Verdict) {
	for _, e := range t.entries {
		if now > e.Until {
			changes = t.set(now, e, Trusted, changes)
		}
	}
	t.drop(func(e *entry) bool { return now > e.Until+forgetAfter })
	return changes
}

// Verdicts returns those of the neighbours now on probation or in quarantine.
func (t *Table) Verdicts() (all []Verdict) {
	for _, e := range t.entries {
		if e.Standing != Trusted {
			all = append(all, e.Verdict)
		}
	}
	return all
}

// Imposed returns how often a standing was ever imposed.
func (t *Table) Imposed(s Standing) uint64 { return t.imposed[s] }

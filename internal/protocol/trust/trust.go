// Package trust decides how far a node trusts each neighbour with a source's
// rows. It is told what verified generations showed, and returns the verdicts
// that follow. A standing covers one source, so a source that signs two records
// for one index harms only its own flows.
package trust

import (
	"slices"
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Standing is how far a node trusts a neighbour with one source's rows.
type Standing uint8

// The standings, from best to worst.
const (
	Trusted     Standing = iota
	Probation            // only its vouched rows are mixed
	Quarantined          // none of its rows are taken
)

// Verdict is a neighbour's standing and the evidence for it.
type Verdict struct {
	Peer     string
	Standing Standing
	// Flow and Index name the verified generation that FalseRows of the
	// neighbour's rows lay outside. The standing covers all of Flow.Source.
	Flow      packet.Flow
	Index     packet.Index
	FalseRows int
	// Since is when the standing began, and Until when it expires.
	Since, Until time.Duration
}

// trialEvery spaces the trials. Each wastes about a generation's rows on that link.
const trialEvery = 8

// Trial tells whether a neighbour on probation is asked for unvouched rows of a
// generation, to be tested and not mixed. An honest relay that carries only part of
// a flow can never vouch, so this is its only way to be trusted again.
func Trial(i packet.Index) bool { return i%trialEvery == 0 }

// Finding is what one verified generation shows of one neighbour.
type Finding struct {
	Peer      string
	FalseRows int
	// Deserves is the standing that the false rows call for.
	Deserves Standing
}

// Findings has a Finding for each neighbour that sent rows of a generation.
type Findings []Finding

// True notes a row that lies in the codeword.
func (fs *Findings) True(peer string) { fs.of(peer) }

// False notes a row that does not. If it was vouched for, it proves a liar.
// Otherwise it proves nothing, as honest relays pass pollution on, and it leads to
// probation only if it did harm.
func (fs *Findings) False(peer string, vouched, harmful bool) {
	f := fs.of(peer)
	f.FalseRows++
	if vouched {
		f.Deserves = Quarantined
	} else if harmful {
		f.Deserves = max(f.Deserves, Probation)
	}
}

func (fs *Findings) of(peer string) *Finding {
	at := slices.IndexFunc(*fs, func(f Finding) bool { return f.Peer == peer })
	if at < 0 {
		at, *fs = len(*fs), append(*fs, Finding{Peer: peer})
	}
	return &(*fs)[at]
}

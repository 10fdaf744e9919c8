package protocol

import (
	"encoding/binary"
	"math"

	"github.com/rlncd/rlncd/internal/protocol/supply"
	"github.com/rlncd/rlncd/packet"
)

// Where paths to one sink fork, a relay that holds part of a generation deals its rows out,
// since a dimension that went both ways would arrive once too often. The rest wait.
const (
	// A branch is believed to pass on forkSlack times its share at most.
	forkSlack = 1.2
	// Nothing waits in the first forkSteps of a lane, so a branch that swallows rows only delays them.
	forkSteps = 0.3
	// A claimed branch has each generation this much sooner than the others. If it has room for
	// the whole flow they bring nothing, and so lose their shares. Only a bulk transfer hides that delay.
	headStart = stepSpan
	// dealt is the key of a generation whose rows have all gone one way or another. Each tick renews the keys.
	dealt packet.Index = math.MaxUint64
)

// mark is this node's name in Interest.For.
func (m *Machine) mark() uint32 { return binary.BigEndian.Uint32(m.self[:]) | 1 }

// owners finds out whether some lanes are all for one node.
type owners struct {
	any  bool
	only uint32
}

func (o *owners) add(mark uint32) {
	if o.any && o.only != mark {
		mark = 0
	}
	o.any, o.only = true, mark
}

// branches yields the generation's state on the other links whose lanes are for the same one node.
func (lg *linkGeneration) branches(yield func(*linkGeneration) bool) {
	mark := lg.linkRec.on.theirs.For
	if mark == 0 {
		return
	}
	for _, lr := range lg.gen.rec.links {
		if lr != nil && lr != lg.linkRec && lr.on.theirs.For == mark && !yield(&lr.gens[lg.gen.slot]) {
			return
		}
	}
}

// yields tells that lg waits out the head start of a claimed branch.
func (lg *linkGeneration) yields(now Time) bool {
	g, fl := lg.gen, lg.linkRec.on
	if now >= lg.yieldsUntil || fl.theirs.Claim || fl.probeUntil >= now || g.rec.tail || g.index+supply.Bulk >= g.rec.flow.end() {
		return false
	}
	for other := range lg.branches {
		if other.laned && other.linkRec.on.theirs.Claim {
			return true
		}
	}
	return false
}

// undealt returns how many rows of lg may go before any would repeat what another branch has had.
func (lg *linkGeneration) undealt() int {
	g, fl := lg.gen, lg.linkRec.on
	if g.rec.tail || g.Rank() >= g.rec.code.Enough {
		return math.MaxInt
	}
	elsewhere := 0.0
	for other := range lg.branches {
		share := float64(other.linkRec.on.theirs.Share)
		elsewhere += min(float64(other.arrived+other.inFlight), forkSlack*share/packet.Whole*float64(g.rec.code.Enough))
	}
	if elsewhere == 0 || float64(g.index)-float64(fl.theirs.Lanes[0].Span.First) < forkSteps*fl.scheduler.step {
		return math.MaxInt
	}
	return g.Rank() - lg.arrived - lg.inFlight - int(math.Round(elsewhere))
}

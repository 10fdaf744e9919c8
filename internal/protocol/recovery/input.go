package recovery

import (
	"math"

	"github.com/rlncd/rlncd/packet"
)

// Input is what one generation has had from one link.
type Input struct {
	peer string
	// common and useless are those of packet.Report.
	common  int32
	useless uint8
	// supplied counts the link's rows in the generation's basis.
	supplied uint8
	// isolated holds the link's vouched rows while the generation is Isolating.
	isolated *basis
	// sample is a random combination of the rows refused during probation.
	sample []byte
}

// Supplied returns how many rows of the generation's basis came over this link.
func (in *Input) Supplied() int { return int(in.supplied) }

// IsolatedRank returns the rank of the link's vouched rows that are kept apart.
func (in *Input) IsolatedRank() int { return in.isolated.rank() }

// Sampled tells whether a row is kept to be tested.
func (in *Input) Sampled() bool { return in.sample != nil }

// Common returns packet.Report.Common.
func (in *Input) Common() uint8 { return uint8(min(in.common, math.MaxUint8)) }

// Useless returns packet.Report.Useless.
func (in *Input) Useless() uint8 { return in.useless }

// CountUseless notes a row that raised no rank, for whatever reason.
func (in *Input) CountUseless() { in.useless = min(in.useless, math.MaxUint8-1) + 1 }

// InviteOneMore lowers Common by one. A row can be useless by chance, 1 time in
// 256, and then Common is too high.
func (in *Input) InviteOneMore() { in.common = max(int32(in.Common())-1, 0) }

// count updates Common for a row that was tried against a basis.
func (in *Input) count(row packet.Row, useful bool) {
	if useful {
		in.common++
	} else {
		in.common = max(in.common, int32(row.Offer))
	}
}

func (r *Record) dropSample(in *Input) {
	r.Charge.Add(-len(in.sample))
	in.sample = nil
}

func (r *Record) reset(in *Input) {
	r.replace(&in.isolated, nil)
	r.dropSample(in)
	*in = Input{peer: in.peer}
}

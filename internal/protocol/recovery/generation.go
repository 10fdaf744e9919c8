package recovery

import (
	"bytes"
	"iter"
	"slices"
	"time"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/packet"
)

// Generation is the rows that a node holds of one codeword, and its State.
type Generation struct {
	record              *Record
	slot, layer, length int

	state State
	// rows is what the node mixes from. Scans over a window read rank, and so touch no basis.
	rank uint8
	rows *basis
	// gained counts the dimensions ever added to rows, and own is what OwnRows last found.
	gained, own int
	lastRow     time.Duration
	// tried is the rank of the last attempt to decode, and miscorrected tells that
	// it gave a false codeword. failedAt is when the generation became Polluted.
	tried        int
	miscorrected bool
	failedAt     time.Duration
}

// State returns how far the node has come.
func (g *Generation) State() State { return g.state }

// Vouches tells whether the node knows all of its rows to be true.
func (g *Generation) Vouches() bool { return g.state >= Verified }

// Failing tells whether the last attempt to decode the present rows failed.
func (g *Generation) Failing() bool { return g.state == Polluted || g.state == Isolating }

// Length returns how many of the user's bytes the generation carries.
func (g *Generation) Length() int { return g.length }

// unpadded tells that the user's bytes fill a codeword of layer 0.
func (g *Generation) unpadded() bool { return g.layer == 0 && g.length == g.record.Code.Full }

// Rank returns that of the rows that the node can mix from.
func (g *Generation) Rank() int {
	if g.state == Published {
		return g.record.Code.R()
	}
	return int(g.rank)
}

func (g *Generation) setRows(rows *basis) {
	g.record.replace(&g.rows, rows)
	g.rank = uint8(rows.rank())
}

// Offer returns the dimensions that the node has ever had to offer. Unlike the rank
// it never falls, so packet.Row.Offer stays comparable when rows are replaced.
func (g *Generation) Offer() int { return max(g.gained, g.Rank()) }

// Row returns one of the rows received, and who sent it.
func (g *Generation) Row(i int) (vector []byte, peer string) {
	return g.rows.Row(i), g.rows.from[i].peer
}

// setState is the only way from one State to another.
func (g *Generation) setState(to State) {
	r := g.record
	if g.state == Isolating {
		for in := range g.inputs() {
			r.replace(&in.isolated, nil)
		}
	}
	if g.state = to; to == Isolating {
		for in := range g.inputs() {
			in.common = 0
		}
	}
}

func (g *Generation) inputs() iter.Seq[*Input] {
	return func(yield func(*Input) bool) {
		for _, link := range g.record.inputs {
			if link != nil && !yield(&link[g.slot]) {
				return
			}
		}
	}
}

// Add puts a row among those that the node mixes from, if it raises their rank.
func (g *Generation) Add(now time.Duration, in *Input, row packet.Row, vouched bool) Change {
	useful := g.record.add(&g.rows, row.Vector, sender{in.peer, vouched})
	if g.state != Isolating { // then Common speaks of the isolated rows
		in.count(row, useful)
	}
	if !useful {
		return Unchanged
	}
	in.supplied++
	g.rank++
	g.gained++
	g.lastRow = now
	return Changed
}

// AddIsolated puts a vouched row among those of its sender alone, and reports
// whether it raised their rank. The generation must be Isolating.
func (g *Generation) AddIsolated(now time.Duration, in *Input, row packet.Row) bool {
	useful := g.record.add(&in.isolated, row.Vector, sender{in.peer, true})
	if in.count(row, useful); useful {
		g.lastRow = now
	}
	return useful
}

// Sample folds a row that is not to be mixed into one that is tested when the
// generation is verified. If any of them is false, so is that, 254 times in 255.
func (g *Generation) Sample(in *Input, vector []byte) {
	if in.sample == nil {
		in.sample = bytes.Clone(vector)
		g.record.Charge.Add(len(vector))
		return
	}
	coding.MulAdd(in.sample, vector, byte(g.record.Node.rng.Uint64()%255+1))
}

func (g *Generation) codeword(data []byte) *basis {
	b := g.record.Node.bases.get(g.record.Code)
	g.record.Code.Encode(b.Basis, g.layer, data)
	return b
}

// Purge takes a neighbour's rows out: all of them, or only the unvouched ones.
func (g *Generation) Purge(peer string, vouchedToo bool) Change {
	tainted := func(s sender) bool { return s.peer == peer && (vouchedToo || !s.vouched) }
	if g.Vouches() || g.rows == nil || !slices.ContainsFunc(g.rows.from, tainted) {
		return Unchanged
	}
	g.restart()
	kept := g.record.Node.bases.get(g.record.Code)
	for i, from := range g.rows.from {
		if tainted(from) {
			continue
		}
		kept.Add(g.rows.Row(i)) // a part of a basis is independent
		kept.from = append(kept.from, from)
		for in := range g.inputs() {
			if in.peer == from.peer {
				in.supplied++
				in.common++
			}
		}
	}
	g.setRows(kept)
	return Replaced
}

// restart undoes what followed from the rows, ahead of replacing them.
func (g *Generation) restart() {
	g.setState(Collecting)
	g.tried, g.own = 0, 0
	for in := range g.inputs() {
		in.supplied, in.common = 0, 0
	}
}

// Reset frees the rows, as if none had ever come.
func (g *Generation) Reset() {
	r := g.record
	g.setState(r.firstState())
	g.setRows(nil)
	for in := range g.inputs() {
		r.reset(in)
	}
	*g = r.Generation(g.slot, g.layer, g.length)
}

// Size returns the bytes that the generation has charged.
func (g *Generation) Size() int {
	size := g.rows.size()
	for in := range g.inputs() {
		size += in.isolated.size() + len(in.sample)
	}
	return size
}

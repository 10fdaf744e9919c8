package recovery

import (
	"bytes"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// Outcome is what it took to verify a generation.
type Outcome uint8

// The outcomes, in the order in which their means are tried.
const (
	Clean     Outcome = iota // no false row was in the basis
	Corrected                // Algorithm 2
	Extended                 // the solve beyond its radius
	Vouched                  // one neighbour's vouched rows
)

// Purpose is what a verified generation is needed for, besides its bytes.
type Purpose struct {
	// Codeword keeps the rows, to pass them on or to test neighbours against them.
	// Without it a Clean generation is Collecting again, and holds nothing.
	Codeword bool
	// Asked tells that a neighbour needs vouched rows, so any false row did harm.
	Asked bool
}

// Result is what came of an attempt to decode.
type Result struct {
	Change Change
	// Data belongs to the caller. It is nil if the attempt failed.
	Data     *Buffer
	Outcome  Outcome
	Findings trust.Findings
}

// Decodable tells whether Decode has a chance: it is tried once for each rank.
func (g *Generation) Decodable() bool {
	least := g.record.Code.Enough
	if g.record.Node.defence == DefenceNone {
		least = g.record.Code.R()
	}
	rank := g.Rank()
	return !g.Vouches() && rank >= least && rank != g.tried
}

// Retry makes the generation Decodable at the rank that it was last tried at.
func (g *Generation) Retry() { g.tried = 0 }

// BeyondRadius tells that the rows are too many for Algorithm 2 to correct.
func (g *Generation) BeyondRadius() bool { return g.record.Code.BeyondRadius(g.rows.rank()) }

// Miscorrected tells that the last attempt gave a codeword that the digest refused.
func (g *Generation) Miscorrected() bool { return g.miscorrected }

// Cost estimates the next attempt, in signature checks.
func (g *Generation) Cost() float64 {
	return g.record.Node.codes.Cost(g.record.Code, g.layer, g.rows.rank())
}

// Decode tries a Decodable generation with the means that the defence allows.
func (g *Generation) Decode(now time.Duration, p Purpose) Result {
	g.tried = g.rows.Rank()
	data := NewBuffer(g.record.Code.Full)
	if how, ok := g.solve(data.Bytes); ok {
		return g.accept(data, how, p)
	}
	data.Release()
	if g.Failing() {
		return Result{}
	}
	g.setState(Polluted)
	g.failedAt = now
	return Result{Change: Changed}
}

func (g *Generation) solve(data []byte) (Outcome, bool) {
	node := g.record.Node
	c := node.codes.Activate(g.record.Code)
	if node.defence == DefenceNone {
		g.miscorrected = c.DecodePlain(data, g.rows.Basis, g.layer)
		return Clean, g.miscorrected && g.matches(data)
	}
	got, ok := c.Decode(data, g.rows.Basis)
	if ok && got.Layer == g.layer && g.matches(data) {
		if got.Injected == 0 {
			return Clean, true
		}
		return Corrected, true
	}
	g.miscorrected = ok
	if node.defence == DefenceCode || !c.DecodeExtended(data, g.rows.Basis, g.layer) {
		return 0, false
	}
	g.miscorrected = true
	return Extended, g.matches(data)
}

// DecodeIsolated tries the vouched rows of one link, which must have reached
// rank r-d+1. True ones always decode from there, so a failure proves a lie.
func (g *Generation) DecodeIsolated(in *Input, p Purpose) Result {
	if data := g.decodeTrue(in.isolated); data != nil {
		return g.accept(data, Vouched, p)
	}
	var found trust.Findings
	found.False(in.peer, true, true)
	return Result{Findings: found}
}

// Data returns the bytes of a Verified generation. They belong to the caller.
func (g *Generation) Data() *Buffer {
	data := g.decodeTrue(g.rows)
	if data == nil {
		panic("recovery: a verified codeword does not decode")
	}
	return data
}

// decodeTrue decodes rows that should all be true, or returns nil.
func (g *Generation) decodeTrue(rows *basis) *Buffer {
	c := g.record.Node.codes.Activate(g.record.Code)
	data := NewBuffer(c.Full)
	if got, ok := c.Decode(data.Bytes, rows.Basis); ok && got.Layer == g.layer && g.matches(data.Bytes) {
		return data
	}
	data.Release()
	return nil
}

// matches tells whether data is what the source signed. Padding must be zeros,
// or encoding the user's bytes would not give the same codeword again.
func (g *Generation) matches(data []byte) bool {
	data = data[:g.record.Code.Capacity(g.layer)]
	return len(bytes.TrimLeft(data[g.length:], "\x00")) == 0 &&
		packet.DigestOf(g.layer, g.length, data) == g.record.Digests[g.slot]
}

// accept replaces the rows with the codeword of data, or with nothing.
func (g *Generation) accept(data *Buffer, how Outcome, p Purpose) Result {
	r := g.record
	if !p.Codeword && how == Clean && g.state != Isolating {
		g.setRows(nil)
		g.restart()
		return Result{Change: Replaced, Data: data}
	}
	truth := g.codeword(data.Bytes[:g.length])
	found := g.examine(truth, how, p)
	if g.gained += r.Code.R(); how == Clean {
		g.gained -= g.rows.rank()
	}
	g.setState(Verified)
	g.setRows(truth)
	return Result{Change: Changed, Data: data, Outcome: how, Findings: found}
}

// tolerated is the fraction of further rows that correction may take. Probation
// costs more than that where it hits an honest relay. The default code corrects its
// d-1 rows within it, and the small codes of short messages do not.
const tolerated = 0.15

// examine tests every row that came against the true codeword. False ones in the
// basis did harm if Algorithm 2 was not enough, if a neighbour had to ask, or if
// correcting them took too many further rows.
func (g *Generation) examine(truth *basis, how Outcome, p Purpose) (found trust.Findings) {
	note := func(from sender, isTrue, harmful bool) {
		if isTrue {
			found.True(from.peer)
		} else {
			found.False(from.peer, from.vouched, harmful)
		}
	}
	enough := g.record.Code.Enough
	harmful := how > Corrected || p.Asked || float64(g.rows.rank()-enough) > tolerated*float64(enough)
	for i := range g.rows.rank() {
		note(g.rows.from[i], how == Clean || truth.Contains(g.rows.Row(i)), harmful)
	}
	for in := range g.inputs() {
		for i := range in.isolated.rank() {
			note(in.isolated.from[i], truth.Contains(in.isolated.Row(i)), true)
		}
		if in.sample != nil {
			note(sender{peer: in.peer}, truth.Contains(in.sample), true)
			g.record.dropSample(in)
		}
	}
	return found
}

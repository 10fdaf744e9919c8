// Package protocol is what an rlncd node decides, free of I/O: a Machine is
// handed time and datagrams, and tells its Host what to send, load and
// deliver. The daemon and the simulator run the same Machine.
//
// A flow is an append-only log of generations. A message takes a contiguous
// span of it, cut into signed records. Each node tells its neighbours which
// generations it wants, for itself or for others, and every link mixes rows of
// those. docs/protocol.md has the whole story.
//
// The packages below this one each own their state, return decisions and never
// see the Machine. docs/architecture.md lists them.
package protocol

import (
	"crypto/ed25519"
	"time"

	"github.com/rlncd/rlncd/internal/protocol/recovery"
	"github.com/rlncd/rlncd/internal/protocol/trust"
	"github.com/rlncd/rlncd/packet"
)

// Time is a monotonic clock reading, from any source at or before New.
type Time = time.Duration

// Defence is how far a node goes to decode a polluted generation.
type Defence = recovery.Defence

// The defences.
const (
	DefenceFull     = recovery.DefenceFull
	DefenceExtended = recovery.DefenceExtended
	DefenceCode     = recovery.DefenceCode
	DefenceNone     = recovery.DefenceNone
)

// Config is fixed for a Machine's life.
type Config struct {
	Key     ed25519.PrivateKey
	Defence Defence
	// Route makes a relay pass rows on unmixed.
	Route bool
	// Seed drives the coefficients.
	Seed uint64
	// Boot must be larger at each start with the same key, and below 2^32.
	// It orders this node's demands across restarts.
	Boot uint64
	// Start is the first index of every topic that this node publishes. A
	// key that loses its store must come back with a Start above all indices
	// that it has used.
	Start packet.Index
	// Memory bounds the bytes held for generations; 0 means DefaultMemory.
	Memory int
	// Verify replaces packet.Verify, so that a simulator can share results.
	Verify func(signer packet.Key, signed []byte) bool
}

// LinkID names a link from AddLink to RemoveLink. It is small and is reused.
type LinkID int

// LinkConfig describes one session with a neighbour.
type LinkConfig struct {
	// Peer identifies the neighbour across sessions.
	Peer string
	// NoRowsOut and NoRowsIn make a link one-way. Feedback flows both ways.
	NoRowsOut, NoRowsIn bool
	// RateCap bounds what is sent, in bits per second with IP and UDP
	// headers. 0 means no cap.
	RateCap float64
}

// Host does a Machine's I/O. Its methods run inside the Machine's own: they
// must neither block nor call back.
type Host interface {
	// Send borrows datagrams for the length of the call.
	Send(link LinkID, datagrams [][]byte)
	// Fetch asks for the stored records of one of this node's topics. The host
	// answers each call with one Machine.Supply.
	Fetch(topic string, span packet.Span)
	// Deliver takes the next piece of a subscribed flow. Pieces come in
	// order, at most a window of them ahead of Machine.Advance.
	Deliver(Delivery)
	// Confirmed passes on a sink's signed receipt for one of this node's
	// topics: every message wholly inside span has arrived. It may repeat.
	Confirmed(topic string, sink packet.Key, span packet.Span)
	// Judged reports a change in a neighbour's standing.
	Judged(Verdict)
}

// Stored is a record from the source's store.
type Stored struct {
	// Signed comes from Packer.Pack or SignGap. The Machine keeps it.
	Signed []byte
	// Data is the record's part of the message; a gap has none. The Machine
	// keeps it until it calls Release, which may be nil.
	Data    []byte
	Release func()
}

// Cursor is a sink's place in a flow. Its zero value starts with the oldest
// message that the source retains.
type Cursor struct {
	// Next is the first generation that the host has not yet taken off the
	// Machine's hands.
	Next packet.Index
	// Receipt is shown to the source: every message wholly inside it has
	// been delivered for good.
	Receipt packet.Span
}

// Loss tells why a Delivery has no data.
type Loss uint8

// A message that any lost piece belongs to cannot be completed.
const (
	NotLost     Loss = iota
	Withdrawn        // the source does not serve the span: unused, expired or cancelled
	Undecodable      // the generation failed, below DefenceFull
)

// Delivery is one verified generation, or the news that a span is lost.
type Delivery struct {
	Flow packet.Flow
	// Span starts where the previous delivery ended.
	Span packet.Span
	Loss Loss
	// Message, Offset, First and Last are zero if Loss is Withdrawn.
	Message packet.Message
	Offset  uint64
	// First and Last mark a message's first and final generation.
	First, Last bool
	// Data belongs to the host, and may be empty.
	Data []byte

	buffer *recovery.Buffer
}

// Release gives Data back for reuse. Any goroutine may call it, once.
func (d Delivery) Release() { d.buffer.Release() }

// Standing is how far a node trusts a neighbour with one source's rows.
type Standing = trust.Standing

// The standings.
const (
	Trusted     = trust.Trusted
	Probation   = trust.Probation
	Quarantined = trust.Quarantined
)

// Verdict is a neighbour's standing and the evidence for it.
type Verdict = trust.Verdict

// Package attack is the seam through which a Go program makes a node hostile,
// for an experiment. The node goes on running the honest protocol, and Hooks
// stand between that protocol and the node's links. They can change or drop
// what passes, and send more. They reach only the node's own neighbours.
//
// The attacks that scenarios name are Hooks too. docs/protocol.md describes the
// rows and frames, and docs/guide-injection.md has an example.
package attack

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Hooks are an attack. A nil hook lets everything pass, so the zero value is honest.
//
// One hook runs at a time, and the node waits for it, so a hook must not call the
// methods of its own node.Node. A hook may change its row or frame, but must copy
// any bytes that it keeps. If it returns false, the row or frame is dropped
// although its sender sees it acknowledged.
type Hooks struct {
	// OnSendRow and OnSendFrame see what the honest protocol sends.
	OnSendRow   func(to Link, r *Row) (pass bool)
	OnSendFrame func(to Link, f *packet.Frame) (pass bool)
	// OnReceiveRow and OnReceiveFrame see what arrives, before the honest protocol does.
	OnReceiveRow   func(from Link, r *Row) (pass bool)
	OnReceiveFrame func(from Link, f *packet.Frame) (pass bool)
	// OnLostRow hears of each row given to Link.SendRow that the neighbour reports missing.
	OnLostRow func(to Link, r Row)
	// OnTick runs about once a TickInterval.
	OnTick func(n Node)
}

// TickInterval is the time between calls of Hooks.OnTick.
const TickInterval = time.Millisecond

// Row is one row of a generation, and whether its sender vouches for it.
type Row struct {
	packet.Row
	Vouched bool
}

// Node is the hostile node. Its methods may be called only from inside a hook.
type Node interface {
	// Now is the time since the node started. It is virtual in a simulation.
	Now() time.Duration
	// Links returns the links that are up.
	Links() []Link
	// Record returns a record that has lately passed the node, or nil. Its
	// signature has not been checked, and the caller must not change it.
	Record(tag packet.Tag) *Record
	// CountFalseRows adds to the injected_rows of the node's status and the run's result.
	CountFalseRows(n int)

	private()
}

// Link is one session with a neighbour. Links can be compared with ==.
//
// What a hook sends leaves at once, outside the rate control, and ahead of the
// row or frame that the hook is looking at.
type Link interface {
	// Node returns the hostile node.
	Node() Node
	// Peer names the neighbour: by its name in a simulation, and else by its peer ID.
	Peer() string
	// SendsRows and ReceivesRows tell which ways rows may cross the link.
	SendsRows() bool
	ReceivesRows() bool
	// SendRow sends one row.
	SendRow(r Row)
	// SendFrames sends frames in one datagram. Neighbours refuse a datagram
	// longer than packet.MaxControlLen.
	SendFrames(frames ...packet.Frame)

	private()
}

// Record is a source's record, which describes up to 16 generations.
type Record struct {
	packet.Record
	// Signed is the body of the frame that carries it.
	Signed []byte
}

package protocol

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/packet"
	"github.com/rlncd/rlncd/subspace"
)

// Tamper is the one seam through which an experiment makes a node hostile.
// It sees what the node is about to send to its own neighbours.
type Tamper interface {
	// Prefix returns rows to send on every link ahead of a generation's own,
	// and whether to vouch for them. It is called once per generation.
	Prefix(g View) (rows [][]byte, vouch bool)
	// Row may rewrite any other row in place. It returns whether to vouch.
	Row(g View, row *packet.Row, vouched bool) bool
	// Frame may rewrite a control frame's body in place.
	Frame(f packet.Frame)
}

// View is what a Tamper may borrow of a generation.
type View struct {
	Record packet.Tag
	Slot   int
	Layer  int
	Codec  *subspace.Codec
	// Basis holds at least one row.
	Basis *coding.Basis
}

// Package recovery takes one generation from its first row to its verified bytes.
// It alone writes a generation's rows and State, and charges their memory.
//
//	Collecting ──a decoding fails──▶ Polluted ──more rows do not help──▶ Isolating
//	    │  ▲                            │                                    │
//	    │  └────────── a polluter's rows are purged ─────────────────────────┤
//	    ▼                               ▼                                    ▼
//	    └────────────── the digest matches: Verified ◀───────────────────────┘
//
// The caller decides when decoding is worth its cost, and passes each Change on
// to the neighbours and the scheduler.
package recovery

import (
	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/protocol/budget"
	"github.com/rlncd/rlncd/internal/protocol/codes"
	"github.com/rlncd/rlncd/packet"
)

// State is how far a node has come with a generation.
type State uint8

// The states.
const (
	Collecting State = iota // it asks for r-d+1 rows
	Polluted                // those did not decode, so it asks for every dimension
	Isolating               // it asks for vouched rows, and keeps each neighbour's apart
	Verified                // it holds the whole true codeword, and vouches for it
	Published               // it is the source, and encodes the codeword when that is needed
)

func (s State) String() string {
	return [...]string{"collecting", "polluted", "isolating", "verified", "published"}[s]
}

// Change is what a call did to a generation.
type Change uint8

// The changes, each of which includes those before it.
const (
	Unchanged Change = iota
	Changed          // its State or its rank is different
	Replaced         // its rows are others than before, so their positions are void
)

// Defence is how far a node goes to decode a polluted generation.
type Defence uint8

// Each defence below DefenceFull stops earlier in the same order of means.
const (
	DefenceFull     Defence = iota // Algorithm 2, the extended solve, vouched rows
	DefenceExtended                // Algorithm 2, the extended solve
	DefenceCode                    // Algorithm 2
	DefenceNone                    // the first r rows, uncorrected
)

// Node is what all generations of one node have in common.
type Node struct {
	defence Defence
	rng     *coding.Rand
	codes   *codes.Cache
	bases   pool
}

// NewNode returns a Node whose decoders get an eighth of memory for scratch space.
func NewNode(defence Defence, memory *budget.Memory, rng *coding.Rand) *Node {
	return &Node{defence: defence, rng: rng, codes: codes.NewCache(memory.Limit() / 8), bases: pool{memory: memory}}
}

// Code returns the code with parameters p.
func (n *Node) Code(p packet.Code) (*codes.Code, error) { return n.codes.Get(p) }

// FreeUnused drops the bases that were kept for reuse.
func (n *Node) FreeUnused() { n.bases = pool{memory: n.bases.memory} }

// Record is what the generations of one record have in common. The caller fills
// in the exported fields, and must not copy it afterwards.
type Record struct {
	Node    *Node
	Code    *codes.Code
	Digests []packet.Digest
	Charge  *budget.Charge
	// Own marks a record that this node has published, and Data is then its part of the message.
	Own  bool
	Data []byte

	// inputs has an Input per generation for each connected link, by its number.
	inputs [][]Input
}

// Generation returns the empty generation in a slot, which carries length of the
// user's bytes in a codeword of the given layer.
func (r *Record) Generation(slot, layer, length int) Generation {
	g := Generation{record: r, slot: slot, layer: layer, length: length}
	g.state = r.firstState()
	return g
}

func (r *Record) firstState() State {
	if r.Own {
		return Published
	}
	return Collecting
}

// Connect returns an Input for each generation, for the rows that peer sends over link.
func (r *Record) Connect(link int, peer string) []Input {
	if missing := link + 1 - len(r.inputs); missing > 0 {
		r.inputs = append(r.inputs, make([][]Input, missing)...)
	}
	inputs := make([]Input, len(r.Digests))
	for i := range inputs {
		inputs[i].peer = peer
	}
	r.inputs[link] = inputs
	return inputs
}

// Disconnect ends the inputs of a link. The rows that it added to a basis stay.
func (r *Record) Disconnect(link int) {
	if link >= len(r.inputs) {
		return
	}
	for i := range r.inputs[link] {
		r.reset(&r.inputs[link][i])
	}
	r.inputs[link] = nil
}

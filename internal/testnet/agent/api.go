// Package agent is one node of a scenario in a process of its own, such as a
// container's. It runs a daemon and emulates the links that this daemon dials,
// as a conductor tells it to by JSON-RPC.
package agent

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Version is that of the calls and of the saved Job.
const Version = 1

// Socket is the name, in the data directory, at which an agent waits for a conductor.
const Socket = "agent.sock"

// None is the argument or the answer of a call that has none.
type None struct{}

// Job is a node's part in a scenario.
type Job struct {
	// Config lacks the peers, which Dials gives.
	Config config.Config `json:"config"`
	Dials  []Dial        `json:"dials"`
	// Sources are those to which a sink subscribes.
	Sources []peer.ID `json:"sources"`
	// Scenario tells a source its workload.
	Scenario *scenario.Scenario `json:"scenario,omitempty"`
	Setting  Setting            `json:"setting"`
}

// Dial is a link at the end that dials, and emulates both directions.
type Dial struct {
	Peer peer.ID `json:"peer"`
	// Address is the peer's HOST:PORT.
	Address     string `json:"address"`
	ForwardSeed uint64 `json:"forward_seed"`
	BackSeed    uint64 `json:"back_seed"`
}

// Setting is what events can change while a node runs.
type Setting struct {
	Attacking bool `json:"attacking"`
	// Links has the conditions of each of Job.Dials.
	Links []emulate.Conditions `json:"links"`
}

// Progress is what a node has done since it started.
type Progress struct {
	Report testnet.Report
	// Wires has the counters of each of Job.Dials, forward and back.
	Wires [][2]emulate.Counters
	// Stored counts the messages that a source has taken in whole.
	Stored int
	// Arrivals are those since the last poll.
	Arrivals []Arrival
}

// Arrival is a file that a sink has written.
type Arrival struct {
	Name   string
	Digest testnet.Digest
	// Age is how long ago it was finished, so that the two clocks need not agree.
	Age time.Duration
}

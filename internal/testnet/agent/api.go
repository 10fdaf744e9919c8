// Package agent is one node of a scenario in a process of its own, in a container
// or on a host. It runs a daemon and its share of the links' emulation, as a
// controller tells it to by JSON-RPC.
package agent

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Version is that of the calls and of the saved Job. A job of version 1 lacks only fields that may be empty.
const Version = 2

// Socket is the name, in the data directory, at which an agent waits for a controller.
const Socket = "agent.sock"

// None is the argument or the answer of a call that has none.
type None struct{}

// Job is a node's part in a scenario.
type Job struct {
	// Config lacks the peers, which Dials gives.
	Config  config.Config `json:"config"`
	Dials   []Dial        `json:"dials"`
	Accepts []Accept      `json:"accepts,omitempty"`
	// Access is the uplink and the downlink that all of these share.
	Access emulate.Access `json:"access,omitzero"`
	Traces emulate.Traces `json:"traces,omitempty"`
	// Sources are those to which a sink subscribes.
	Sources []peer.ID `json:"sources"`
	// Scenario tells a source its workload.
	Scenario *scenario.Scenario `json:"scenario,omitempty"`
	Setting  Setting            `json:"setting"`
}

// Dial is a link at the end that dials. That end emulates both directions, unless Accepted or Direct is set.
type Dial struct {
	Peer peer.ID `json:"peer"`
	// Address is the peer's HOST:PORT.
	Address     string `json:"address"`
	ForwardSeed uint64 `json:"forward_seed"`
	BackSeed    uint64 `json:"back_seed"`
	// Direct leaves out the emulation. Address must then have an IP address.
	Direct bool `json:"direct,omitempty"`
	// Accepted means that the peer has an Accept at Address, and emulates the way back.
	Accepted bool `json:"accepted,omitempty"`
}

// Accept is a link at the end that is dialed, which emulates the direction that leaves it.
type Accept struct {
	// Address is the HOST:PORT to listen on, for this link alone.
	Address string `json:"address"`
	Seed    uint64 `json:"seed"`
}

// Multiaddr returns the form in which a daemon's config has a UDP address.
func Multiaddr(a netip.AddrPort) string {
	family := "ip6"
	if a.Addr().Is4() {
		family = "ip4"
	}
	return fmt.Sprintf("/%s/%s/udp/%d/quic-v1", family, a.Addr(), a.Port())
}

// Chunk is a part of a file. The file ends with it.
type Chunk struct {
	Offset int64
	Data   []byte
}

// Setting is what events can change while a node runs.
type Setting struct {
	Attacking bool `json:"attacking"`
	// Links has the conditions away from the node, for each of Job.Dials and then of Job.Accepts.
	Links []emulate.Conditions `json:"links"`
	// Back has those towards the node. If it is empty, they are the same.
	Back []emulate.Conditions `json:"back,omitempty"`
	// Running means that the run has started, Elapsed ago. Traces follow that clock.
	Running bool          `json:"running,omitempty"`
	Elapsed time.Duration `json:"elapsed,omitempty"`
}

func (s Setting) covers(links int) bool {
	return len(s.Links) == links && (len(s.Back) == 0 || len(s.Back) == links)
}

func (s Setting) back(i int) emulate.Conditions {
	if len(s.Back) == 0 {
		return s.Links[i]
	}
	return s.Back[i]
}

// Progress is what a node has done since it started.
type Progress struct {
	Report testnet.Report
	// Wires has the counters of each of Setting.Links, from its dialer and towards it.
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

// Package testnet holds what all drivers of scenarios share. A Plan gives the
// nodes' keys and settings and the workload's bytes. A Tracker says what is
// due, turns the nodes' counters into updates and a Result, and ends the run.
//
// A driver does this:
//
//	start the nodes that are up in Scenario.Initial, and subscribe the sinks
//	loop:
//	    carry out each Step of Tracker.Due
//	    tell Tracker.Delivered of each message that arrives
//	    every TickInterval, Tracker.Report each node; stop if Tracker.Tick says so
//	return Tracker.Finish
package testnet

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Topic is the topic on which every source sends.
const Topic = "testnet"

// Driver runs a resolved scenario, and tells observe, which may be nil, what
// happens. A run that leaves a sink without the bytes has a Result and no error.
type Driver func(ctx context.Context, s *scenario.Scenario, observe Observer) (*Result, error)

// ErrUnsupported marks a Driver's refusal of a scenario that another may run.
var ErrUnsupported = errors.New("this driver cannot run the scenario")

// Network tells what carries a run's datagrams.
type Network string

// The kinds of network.
const (
	// Emulated links have the scenario's conditions and no others.
	Emulated Network = "emulated"
	// Real links are those between hosts. Their capacities, and so the min-cut, are unknown and given as 0.
	Real Network = "real"
	// Mixed links are real ones with the scenario's conditions on top.
	Mixed Network = "mixed"
)

// Identity is a node's key in the forms that the protocol and libp2p take.
type Identity struct {
	Key     ed25519.PrivateKey
	HostKey crypto.PrivKey
	ID      peer.ID
}

// Plan is a scenario with an identity for each node.
type Plan struct {
	Scenario *scenario.Scenario
	// Identities holds every node's, by name.
	Identities map[string]Identity
	// Network is what carries the datagrams. Empty means Emulated.
	Network Network
	// Hosts is Result.Hosts.
	Hosts []string
}

// NewPlan derives the nodes' keys from the seed. Anyone can do the same, so
// they suit only networks that nobody else can reach.
func NewPlan(s *scenario.Scenario) *Plan {
	return NewPlanWithKeys(s, func(name string) ed25519.PrivateKey {
		seed := derive(s.Seed, "key", name)
		return ed25519.NewKeyFromSeed(seed[:])
	})
}

// NewPlanWithKeys asks key for each node's key.
func NewPlanWithKeys(s *scenario.Scenario, key func(name string) ed25519.PrivateKey) *Plan {
	p := &Plan{Scenario: s, Identities: map[string]Identity{}}
	for _, name := range s.Names() {
		id := Identity{Key: key(name)}
		var err error
		if id.HostKey, err = crypto.UnmarshalEd25519PrivateKey(id.Key); err == nil {
			id.ID, err = peer.IDFromPrivateKey(id.HostKey)
		}
		if err != nil {
			panic(fmt.Sprintf("testnet: the key of %s is no Ed25519 key: %v", name, err))
		}
		p.Identities[name] = id
	}
	return p
}

// derive returns independent random bytes for each purpose and name.
func derive(seed uint64, purpose, name string) [32]byte {
	return sha256.Sum256(fmt.Appendf(nil, "rlncd testnet/%d/%s/%s", seed, purpose, name))
}

// Seed returns a seed for one purpose of one node or link, such as its coefficients.
func (p *Plan) Seed(purpose, name string) uint64 {
	b := derive(p.Scenario.Seed, purpose, name)
	return binary.BigEndian.Uint64(b[:])
}

// LinkSeed returns the seed of the link model from one node to another.
func (p *Plan) LinkSeed(from, to string) uint64 { return p.Seed("link", from+">"+to) }

// Ends returns the two ends of each link, first node first, as they are before any event.
// The links of a node share one emulate.Node, which is new at each call.
func (p *Plan) Ends() [][2]emulate.End {
	s, nodes := p.Scenario, map[string]*emulate.Node{}
	for name, n := range s.Nodes {
		nodes[name] = emulate.NewNode(n.Access)
	}
	ends := make([][2]emulate.End, len(s.Links))
	for i, l := range s.Links {
		a, b := l.Pair()
		ends[i] = [2]emulate.End{
			{Node: nodes[a], Conditions: l.Conditions, Traces: s.Traces(), Seed: p.LinkSeed(a, b)},
			{Node: nodes[b], Conditions: l.BackConditions(), Traces: s.Traces(), Seed: p.LinkSeed(b, a)},
		}
	}
	return ends
}

// Config returns a node's settings. It allows the node's neighbours and gives
// the links' directions; the driver adds addresses and subscriptions. An attack
// is included even if it starts later: see scenario.State.Attacking.
func (p *Plan) Config(name string) config.Config {
	s := p.Scenario
	c := config.Default()
	c.Code, c.Defence, c.Forwarding, c.Lane = s.Code, s.Defence, s.Forwarding, s.Lane
	if a := s.Nodes[name].Attack; a != nil {
		c.Attack = new(*a)
		c.Attack.Seed = cmp.Or(a.Seed, p.Seed("attack", ""))
		if a.Kind.Scripted() {
			c.AttackTarget = config.AttackTarget{Topic: Topic, From: p.Identities[s.Sources()[0]].ID.String()}
		}
	}
	for _, l := range s.Links {
		from, to := l.Pair()
		other, rows := to, config.RowsTo
		if to == name {
			other, rows = from, config.RowsFrom
		} else if from != name {
			continue
		}
		id := p.Identities[other].ID.String()
		c.Allow = append(c.Allow, id)
		if l.Directed() {
			c.Links = append(c.Links, config.Link{Peer: id, Rows: rows})
		}
	}
	return c
}

// Subscriptions returns what a node subscribes to, writing into the folder out. Only a sink has any.
func (p *Plan) Subscriptions(name, out string) []config.Subscription {
	if p.Scenario.Nodes[name].Role != scenario.Sink {
		return nil
	}
	var all []config.Subscription
	for _, source := range p.Scenario.Sources() {
		all = append(all, config.Subscription{Topic: Topic, From: p.Identities[source].ID.String(), Out: out})
	}
	return all
}

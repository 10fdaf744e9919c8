// Package setup turns a node's settings into the protocol's terms, the same
// way for the daemon and for the simulator.
package setup

import (
	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/attack"
	"github.com/rlncd/rlncd/internal/attack/intercept"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

var defences = map[config.Defence]protocol.Defence{
	config.DefenceNone:     protocol.DefenceNone,
	config.DefenceCode:     protocol.DefenceCode,
	config.DefenceExtended: protocol.DefenceExtended,
	config.DefenceFull:     protocol.DefenceFull,
}

// Attacker is the switch and the counter of a node's attack.
type Attacker = intercept.Attacker

// Config returns the part of a machine's configuration that a valid c decides,
// and the attacker that c asks for, if any.
func Config(c config.Config) (protocol.Config, *Attacker) {
	cfg := protocol.Config{Defence: defences[c.Defence], Route: c.Forwarding == config.ForwardRoute}
	if c.Attack == nil {
		return cfg, nil
	}
	var target packet.Flow
	if id, err := peer.Decode(c.Attack.From); err == nil {
		target.Topic = c.Attack.Topic
		target.Source, _ = KeyOf(id) // c is valid
	}
	return cfg, intercept.NewAttacker(attack.New(*c.Attack, c.Code.D, target))
}

// KeyOf returns the Ed25519 key inside a peer ID, if it holds one.
func KeyOf(id peer.ID) (key packet.Key, ok bool) {
	public, err := id.ExtractPublicKey()
	if err != nil || public.Type() != crypto.Ed25519 {
		return key, false
	}
	raw, err := public.Raw()
	return key, err == nil && copy(key[:], raw) == len(key)
}

// Machine is a protocol.Machine, bare or behind an attacker.
type Machine interface {
	AddLink(protocol.Time, protocol.LinkConfig) (protocol.LinkID, error)
	RemoveLink(protocol.Time, protocol.LinkID)
	Receive(protocol.Time, protocol.LinkID, []byte)
	Flush(protocol.Time) protocol.Time
	Stats(protocol.Time) protocol.Stats

	Published(now protocol.Time, topic string, end packet.Index)
	Withdraw(now protocol.Time, topic string, span packet.Span)
	Supply(now protocol.Time, topic string, records []protocol.Stored) error

	Subscribe(protocol.Time, packet.Flow, protocol.Cursor) error
	Advance(protocol.Time, packet.Flow, protocol.Cursor)
	Unsubscribe(protocol.Time, packet.Flow)
}

// NewMachine returns a machine without links. attacker is nil in an honest node.
func NewMachine(cfg protocol.Config, host protocol.Host, attacker *Attacker) Machine {
	if attacker == nil {
		return protocol.New(cfg, host)
	}
	return intercept.New(cfg, host, attacker)
}

// Params returns the code that a sender with these settings uses.
func Params(c config.Code) protocol.Params { return protocol.Params{R: c.R, D: c.D, MTU: c.MTU} }

// Package setup turns a node's settings into the protocol's terms, the same
// way for the daemon and for the simulator.
package setup

import (
	"errors"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/attack"
	"github.com/rlncd/rlncd/internal/attack/intercept"
	"github.com/rlncd/rlncd/internal/protocol"
	hooks "github.com/rlncd/rlncd/node/attack"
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

// Config returns the part of a machine's configuration that a valid c decides.
func Config(c config.Config) protocol.Config {
	return protocol.Config{Defence: defences[c.Defence], Route: c.Forwarding == config.ForwardRoute}
}

// ErrNoHooks refuses an attack of the kind custom that nobody has supplied.
var ErrNoHooks = errors.New("an attack of the kind custom runs only in a Go program that supplies its hooks, and only in that program's own process")

// NewAttacker returns the attacker that a valid c asks for, or nil. custom is
// the hooks for the kind custom.
func NewAttacker(c config.Config, custom *hooks.Hooks) (*Attacker, error) {
	switch {
	case c.Attack == nil:
		return nil, nil
	case c.Attack.Kind == config.AttackCustom && custom == nil:
		return nil, ErrNoHooks
	case c.Attack.Kind == config.AttackCustom:
		return intercept.NewAttacker(*custom), nil
	}
	var target packet.Flow
	if id, err := peer.Decode(c.AttackTarget.From); err == nil {
		target.Topic = c.AttackTarget.Topic
		target.Source, _ = KeyOf(id) // c is valid
	}
	return intercept.NewAttacker(attack.New(*c.Attack, c.Code.D, target)), nil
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

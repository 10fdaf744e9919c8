package transport

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

// maxNeighbours bounds what AllowAny lets strangers take. Peers admitted by name
// are always kept, and still find room among the 256 links that a node serves.
const maxNeighbours = 192

// neighbour is a peer that has a link or is being dialed. Transport.mu guards it.
type neighbour struct {
	id peer.ID
	// link is the newest link, from its handshake until after its LinkDown.
	link *Link
	// withdraw is set while an offer of ours awaits its answer; link is then nil.
	withdraw context.CancelCauseFunc

	dialing bool // a dialer runs
	given   bool // addrs came from the user, not from discovery
	addrs   []ma.Multiaddr
	failure error
	// unsealed keeps the paced lane out of the next link, as the path dropped its packets.
	unsealed bool
	shared   sharedKey
}

// The methods below need t.mu.

// wanted reports whether the user or discovery asks for n to be dialed.
func (n *neighbour) wanted() bool { return n.given || len(n.addrs) > 0 }

func (t *Transport) hasRoom(id peer.ID) bool {
	return t.allowed[id] || t.neighbours[id] != nil || len(t.neighbours) < maxNeighbours
}

func (t *Transport) neighbour(id peer.ID) *neighbour {
	if t.neighbours[id] == nil {
		t.neighbours[id] = &neighbour{id: id}
	}
	return t.neighbours[id]
}

func (t *Transport) forgetIfIdle(n *neighbour) {
	if n.link == nil && !n.dialing {
		delete(t.neighbours, n.id)
	}
}

func (t *Transport) hello(features lane.Features) lane.Hello {
	t.serial++
	return lane.Hello{Features: features, Lane: rand.Uint32(), Stamp: lane.Stamp{Run: t.run, Serial: t.serial}}
}

// judge decides on a peer's offer, so that both ends settle on one link.
// When offers cross, the lower peer ID's wins. Any offer written after the
// present link's hello replaces that link: its author has lost it or has restarted.
func (t *Transport) judge(id peer.ID, offer lane.Stamp) lane.Result {
	n := t.neighbours[id]
	switch {
	case !t.isAdmitted(id):
		return lane.NotAllowed
	case !t.hasRoom(id):
		return lane.Full
	case n == nil:
		return lane.Accept
	case n.withdraw != nil && t.ID() < id:
		return lane.Crossed
	case n.link != nil && offer.Before(n.link.theirs.Stamp):
		return lane.Crossed
	case n.link != nil && offer.Run != n.link.theirs.Stamp.Run && slices.Contains(n.shared.later, offer.Run):
		return lane.SharedKey
	}
	return lane.Accept
}

// install makes l the neighbour's link, in place of any link or offer.
func (n *neighbour) install(l *Link) {
	if n.withdraw != nil {
		n.withdraw(errCrossed)
		n.withdraw = nil
	}
	if n.link != nil {
		n.link.end(errReplaced)
		l.previous = n.link.done
	}
	n.link, n.unsealed = l, false
}

package transport

import (
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

// AddPeer treats p as if it had been among Options.Peers.
func (t *Transport) AddPeer(p peer.AddrInfo) error {
	if err := t.checkPeer(p); err != nil {
		return err
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ctx.Err() != nil {
		return errClosed
	}
	t.addPeer(p)
	return nil
}

// SetPeers replaces Options.Peers, with those of AddPeer, Options.Allow and
// Options.AllowAny. The links of peers that are still admitted stay as they
// are, and the others go down. After an error nothing has changed.
func (t *Transport) SetPeers(peers []peer.AddrInfo, allow []peer.ID, allowAny bool) error {
	peers = slices.Concat(peers, t.options.Bootstrap)
	if err := t.checkPeers(peers); err != nil {
		return err
	}
	t.mu.Lock()
	if t.ctx.Err() != nil {
		t.mu.Unlock()
		return errClosed
	}
	t.setAllowed(peers, allow, allowAny)
	for _, n := range t.neighbours {
		if n.given || !t.isAdmitted(n.id) {
			n.given, n.addrs = false, nil
		}
		if n.link != nil && !t.isAdmitted(n.id) {
			n.link.end(errRevoked)
		}
	}
	for _, p := range peers {
		t.addPeer(p)
	}
	t.mu.Unlock()

	for _, c := range t.host.Network().Conns() {
		if t.ownsHost() && !t.admits(c.RemotePeer()) {
			_ = c.CloseWithError(network.ConnGated)
		}
	}
	return nil
}

func (t *Transport) checkPeers(peers []peer.AddrInfo) error {
	for _, p := range peers {
		if err := t.checkPeer(p); err != nil {
			return err
		}
	}
	return nil
}

func (t *Transport) checkPeer(p peer.AddrInfo) error {
	switch {
	case p.ID == "":
		return fmt.Errorf("the peer at %v has no peer ID; %s", p.Addrs, peerForm)
	case p.ID == t.ID():
		return fmt.Errorf("peer %s is this node itself; take it off the list of peers, or give each node its own data directory", p.ID)
	case !t.ownsHost():
		return nil // that host may have other transports, and other ways to find a peer
	case len(p.Addrs) == 0:
		return fmt.Errorf("peer %s has no address; %s", p.ID, peerForm)
	}
	for _, addr := range p.Addrs {
		if err := checkDial(addr); err != nil {
			return err
		}
	}
	return nil
}

// admit decides on a peer that has reached us.
func (t *Transport) admit(id peer.ID, from ma.Multiaddr) bool {
	if t.admits(id) {
		return true
	}
	t.refused.Add(1)
	t.log.refused(id, from)
	return false
}

func (t *Transport) admits(id peer.ID) bool {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.isAdmitted(id)
}

// The methods below need t.mu.

func (t *Transport) isAdmitted(id peer.ID) bool { return t.allowAny || t.allowed[id] }

func (t *Transport) setAllowed(peers []peer.AddrInfo, allow []peer.ID, allowAny bool) {
	t.allowed, t.allowAny = map[peer.ID]bool{}, allowAny
	for _, id := range slices.Concat(allow, peer.AddrInfosToIDs(peers)) {
		t.allowed[id] = true
	}
}

func (t *Transport) addPeer(p peer.AddrInfo) {
	t.allowed[p.ID] = true
	n := t.neighbour(p.ID)
	if !n.given {
		n.given, n.addrs = true, nil
	}
	n.addrs = ma.Unique(slices.Concat(n.addrs, p.Addrs))
	t.startDialer(n)
}

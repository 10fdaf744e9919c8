package transport

import (
	"cmp"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

// Status is a snapshot of a Transport. The counters run from its start.
type Status struct {
	// Peers holds those that are connected or being dialed, ordered by ID.
	Peers []PeerStatus

	Forged    uint64 // datagrams that failed authentication, including those cut short in their payload
	Replayed  uint64 // authentic datagrams that had been seen before
	Truncated uint64 // datagrams too short for a header and a tag
	Stray     uint64 // datagrams for no open link
	Unsent    uint64 // datagrams that a full queue or the system did not take
	Refused   uint64 // attempts by peers that are not admitted
}

// PeerStatus is the state of one neighbour.
type PeerStatus struct {
	ID        peer.ID
	Connected bool
	// Lane is empty unless the peer is connected.
	Lane Lane
	// Addr is where the link leads or, without one, the first address dialed. It may be nil.
	Addr ma.Multiaddr
	// Err says why the last dial failed and what to do. It is nil while connected.
	Err error
}

// Status returns the present state.
func (t *Transport) Status() Status {
	s := Status{
		Forged: t.counters.Forged.Load(), Replayed: t.counters.Replayed.Load(),
		Truncated: t.counters.Truncated.Load(), Stray: t.counters.Stray.Load(),
		Unsent: t.counters.Unsent.Load(), Refused: t.refused.Load(),
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, n := range t.neighbours {
		switch {
		case n.link != nil && n.link.up.Load():
			s.Peers = append(s.Peers, PeerStatus{ID: n.id, Connected: true, Lane: n.link.Lane(), Addr: n.link.addr()})
		case !n.wanted():
		case n.dialing && len(n.addrs) > 0:
			s.Peers = append(s.Peers, PeerStatus{ID: n.id, Addr: n.addrs[0], Err: n.failure})
		case n.dialing:
			s.Peers = append(s.Peers, PeerStatus{ID: n.id, Err: n.failure})
		}
	}
	slices.SortFunc(s.Peers, func(a, b PeerStatus) int { return cmp.Compare(a.ID, b.ID) })
	return s
}

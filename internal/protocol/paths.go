package protocol

import (
	"github.com/rlncd/rlncd/internal/protocol/disjoint"
	"github.com/rlncd/rlncd/packet"
)

// detourHops and twice its distance bound the ways that a relay offers.
const detourHops = 32

// claimPaths takes this node's part in finding disjoint paths. all is nearest first.
func (m *Machine) claimPaths(f *flow, all []*flowLink) {
	links := m.paths[:0]
	for _, fl := range all {
		l := &fl.path
		if l.Spare, l.Trip, l.Theirs = 0, fl.trip(), fl.theirs.Claim; m.distance(fl) < packet.Far && fl.next.Reach > 0 {
			l.Spare = int(fl.theirs.Spare)
		}
		links = append(links, l)
	}
	switch {
	case f.source != nil:
		disjoint.Source(links)
	case f.receiving():
		f.plan.claims.Claim(m.now, links)
	case len(all) > 0:
		disjoint.Relay(m.now, links, min(2*m.distance(all[0])+detourHops, packet.Far))
	}
	for _, fl := range all {
		if fl.next.Claim = fl.path.Claimed(); fl.next.Distance < packet.Far {
			fl.next.Spare = uint8(fl.path.Offer())
		}
	}
	clear(links)
	m.paths = links
}

// Package disjoint finds paths from a source to a sink that share no link, before any row
// has been sent. It is the method of shortest augmenting paths, spread over the nodes: each
// tells its neighbours of the shortest way over unclaimed links, the sink claims one such
// way at a time, and each relay passes the claim on. A claim that cannot go on is refused
// all the way back. Two claims on one link cancel, which is how a later path moves an earlier one aside.
package disjoint

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A way that has ended or become longer is not offered again for doubtTime, so that the
// bad news overtakes offers which have only gone round a cycle.
const doubtTime = 60 * time.Millisecond

// Link is what one node knows of one neighbour. The zero value is a link that leads nowhere.
type Link struct {
	// Spare is the length of the way that the neighbour offers, in nodes. At 0 it offers none, or refuses this node's claim.
	Spare int
	// Trip is the round trip to the source through the neighbour.
	Trip time.Duration
	// Theirs tells that the neighbour has claimed the link.
	Theirs bool

	ours bool
	// via is the link on which the neighbour's claim went on.
	via     *Link
	offer   int
	doubted time.Duration
}

// Claimed tells that this node has claimed the link.
func (l *Link) Claimed() bool { return l.ours }

// OnPath tells that one of the paths comes in over the link.
func (l *Link) OnPath() bool { return l.ours && !l.Theirs }

// Offer returns the length of the way that the neighbour is offered, or 0.
func (l *Link) Offer() int { return l.offer }

// Compare orders links by what they promise: those on a path, then the shorter spare ways, then the rest.
func Compare(a, b *Link) int { return cmp.Compare(a.rank(), b.rank()) }

func (l *Link) rank() int {
	switch {
	case l.OnPath():
		return 0
	case l.Spare > 0:
		return l.Spare
	}
	return math.MaxInt
}

// shortest returns the unclaimed link with the shortest offer, or nil.
func shortest(links []*Link, except *Link) (best *Link) {
	for _, l := range links {
		if l != except && !l.ours && l.Spare > 0 && (best == nil || l.Spare < best.Spare) {
			best = l
		}
	}
	return best
}

// Source offers a way on every link.
func Source(links []*Link) {
	for _, l := range links {
		l.ours, l.offer = false, 1
	}
}

// Relay passes claims on and renews the offers, up to a length of limit.
func Relay(now time.Duration, links []*Link, limit int) {
	for _, l := range links {
		l.ours = false
	}
	for _, l := range links {
		switch {
		case l.via == nil:
		case l.Theirs && l.via.Spare > 0 && slices.Contains(links, l.via):
			l.via.ours = true
		default:
			l.via = nil
			l.withdraw(now)
		}
	}
	for _, l := range links {
		if !l.Theirs || l.via != nil {
			continue
		}
		// Only toward a shorter way than was offered, so that no claim circles.
		if via := shortest(links, l); via != nil && via.Spare < l.offer {
			l.via, via.ours = via, true
		}
	}
	for _, l := range links {
		switch best := shortest(links, l); {
		case l.via != nil:
		case l.Theirs || best == nil || best.Spare >= limit || l.offer > 0 && best.Spare >= l.offer:
			l.withdraw(now)
		case now >= l.doubted:
			l.offer = best.Spare + 1
		}
	}
}

func (l *Link) withdraw(now time.Duration) {
	if l.offer > 0 {
		l.offer, l.doubted = 0, now+doubtTime
	}
}

// Sink claims one way after another. The zero value is ready.
type Sink struct{ settled time.Duration }

// Claim takes the shortest way on offer, if the offers have had time to follow the last claim.
// A sink offers none: it holds whole generations, so its neighbours use it anyway.
func (s *Sink) Claim(now time.Duration, links []*Link) {
	for _, l := range links {
		l.ours, l.via, l.offer = l.ours && l.Spare > 0, nil, 0
	}
	if l := shortest(links, nil); l != nil && now >= s.settled {
		l.ours, s.settled = true, now+l.Trip*3/2+2*doubtTime
	}
}

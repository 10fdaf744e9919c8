package transport

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/peerstore"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/transport/internal/p2p"
)

const (
	// Short dials find a returning peer soonest. Our own host lets a handshake
	// outlive them; on the caller's, every fourth dial is long enough for a slow path.
	shortDial = 2 * time.Second
	longDial  = 15 * time.Second

	lookupTimeout = 10 * time.Second

	// Dials that fail at once start ever further apart.
	minRedial = 50 * time.Millisecond
	maxRedial = 2 * time.Second
)

// A discovered peer that is not admitted by name is forgotten after so many
// failures, until discovery finds it again.
var maxStrangerDials = 100

// startDialer needs t.mu.
func (t *Transport) startDialer(n *neighbour) {
	if !n.dialing {
		n.dialing = true
		t.tasks.Go(func() { t.keepLinked(n) })
	}
}

// keepLinked dials n whenever it has no link, for as long as there is a reason to.
func (t *Transport) keepLinked(n *neighbour) {
	for failures := 0; t.ctx.Err() == nil; {
		t.mu.Lock()
		link, addrs := n.link, n.addrs
		if !n.wanted() || failures >= maxStrangerDials && !t.allowed[n.id] {
			n.dialing, n.failure = false, nil
			t.forgetIfIdle(n)
			t.mu.Unlock()
			return
		}
		t.mu.Unlock()

		began := time.Now()
		var err error
		if link != nil {
			<-link.done
		} else if link, err = t.dial(n, addrs, failures); err == nil {
			err = link.run()
		}
		if link != nil && link.heard.Load() > 0 {
			failures = 0
		} else if failures++; err != nil {
			t.failed(n, link, err)
		}
		gap := min(minRedial<<min(failures, 8), maxRedial)
		t.sleep(gap - rand.N(gap/4) - time.Since(began))
	}
}

func (t *Transport) dial(n *neighbour, addrs []ma.Multiaddr, failures int) (*Link, error) {
	if err := t.lookUp(n.id, addrs); err != nil {
		return nil, err
	}
	timeout := shortDial
	if failures%4 == 3 && !t.ownsHost() {
		timeout = longDial
	}
	ctx, cancel := context.WithTimeout(t.ctx, timeout)
	defer cancel()
	// libp2p's back-off lasts up to minutes. WithForceDirectDial would skip it
	// too, but such a dial can panic if the host closes meanwhile.
	if conns, ok := t.host.Network().(*swarm.Swarm); ok {
		conns.Backoff().Clear(n.id)
	}
	c, err := t.host.Network().DialPeer(ctx, n.id)
	if err != nil {
		return nil, err
	}
	link, err := t.offer(n, c)
	if err != nil && !errors.Is(err, errCrossed) && t.ctx.Err() == nil && (t.ownsHost() || isTimeout(err)) {
		_ = c.Close() // or the next dial would be handed it again
	}
	return link, err
}

// lookUp resolves the names in addrs afresh, and gives libp2p the result.
func (t *Transport) lookUp(id peer.ID, addrs []ma.Multiaddr) error {
	if !t.ownsHost() {
		t.host.Peerstore().AddAddrs(id, addrs, peerstore.TempAddrTTL)
		return nil
	}
	ctx, cancel := context.WithTimeout(t.ctx, lookupTimeout)
	defer cancel()
	var resolved []ma.Multiaddr
	var failure error
	for _, addr := range addrs {
		found, err := t.resolver.Resolve(ctx, addr)
		if len(found) == 0 {
			failure = &lookupError{addr[0].Value(), err}
		}
		for _, one := range found {
			forms, err := p2p.Dialable(one)
			resolved, failure = append(resolved, forms...), cmp.Or(err, failure)
		}
	}
	if len(resolved) == 0 {
		return failure
	}
	t.host.Peerstore().ClearAddrs(id)
	t.host.Peerstore().AddAddrs(id, resolved, peerstore.TempAddrTTL)
	return nil
}

// failed records why an attempt gave no link, and logs each new cause once.
func (t *Transport) failed(n *neighbour, link *Link, cause error) {
	if t.ctx.Err() != nil || errors.Is(cause, errCrossed) || errors.Is(cause, errReplaced) || errors.Is(cause, errRevoked) || errors.Is(cause, swarm.ErrDialBackoff) {
		return
	}
	if link != nil && link.blocked() {
		cause = errBlocked
	}
	if errors.Is(cause, ErrSharedKey) {
		t.warnOfKey(t.ID(), reportedBy(n.id))
		cause = sharedKeyError(reportedBy(n.id))
	}
	t.mu.Lock()
	err := explainDial(cause, t.ID(), n.addrs)
	known := n.link != nil || n.failure != nil && n.failure.Error() == err.Error()
	n.failure = err
	t.mu.Unlock()
	if !known {
		t.log.unreachable(n.id, err)
	}
}

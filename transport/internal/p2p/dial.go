package p2p

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	tpt "github.com/libp2p/go-libp2p/core/transport"
	ma "github.com/multiformats/go-multiaddr"
)

// pickUp is how long the outcome of a handshake waits for the next Dial.
const pickUp = 5 * time.Second

type target struct {
	peer peer.ID
	addr netip.AddrPort
}

// handshake is one attempt at a connection.
type handshake struct {
	outcome chan outcome // unbuffered, so a connection always has one owner
	cancel  context.CancelFunc
}

type outcome struct {
	conn tpt.CapableConn
	err  error
}

// Dial serves both a peer that has just come back and one that is far away.
// QUIC doubles its wait after each lost packet, so the first is found soonest by
// many short dials, while the second needs one handshake that lasts. Every Dial
// thus starts a handshake, and one handshake per address outlives its Dial's
// deadline and competes in the Dials that follow.
func (t *transport) Dial(ctx context.Context, addr ma.Multiaddr, p peer.ID) (tpt.CapableConn, error) {
	remote, err := socketAddr(unmask(addr))
	if err != nil {
		return nil, err
	}
	e, err := t.endpointFor(remote)
	if err != nil {
		return nil, err
	}
	to := target{p, remote}
	fresh, lasting, err := t.begin(e, to)
	if err != nil {
		return nil, err
	}
	if fresh != lasting {
		defer fresh.cancel()
	}
	var o outcome
	select {
	case o = <-fresh.outcome:
	case o = <-lasting.outcome:
	case <-ctx.Done():
		if o.err = ctx.Err(); errors.Is(context.Cause(ctx), context.DeadlineExceeded) {
			return nil, o.err
		}
	}
	t.abandon(to, lasting)
	return o.conn, o.err
}

// begin starts a handshake, which is the lasting one unless there is one already.
func (t *transport) begin(e *endpoint, to target) (fresh, lasting *handshake, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if err := t.ctx.Err(); err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithCancel(t.ctx)
	h := &handshake{outcome: make(chan outcome), cancel: cancel}
	if t.lasting[to] == nil {
		t.lasting[to] = h
	}
	t.handshakes.Go(func() {
		defer t.abandon(to, h)
		c, err := t.connect(ctx, e, to)
		select {
		case h.outcome <- outcome{c, err}:
			return
		case <-ctx.Done():
		case <-time.After(pickUp):
		}
		if c != nil {
			_ = c.Close()
		}
	})
	return h, t.lasting[to], nil
}

func (t *transport) abandon(to target, h *handshake) {
	h.cancel()
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.lasting[to] == h {
		delete(t.lasting, to)
	}
}

func (t *transport) connect(ctx context.Context, e *endpoint, to target) (tpt.CapableConn, error) {
	began := time.Now()
	session, err := e.quic.Dial(ctx, net.UDPAddrFromAddrPort(to.addr), t.tlsConfig(to.peer), quicConfig)
	if err != nil {
		return nil, err
	}
	return t.newConn(session, e, time.Since(began))
}

package p2p

import (
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

// A stranger has no name until its handshake ends, so handshakes are bounded by number.
const (
	retryHandshakes = 32 // beyond this many, a dialer must first prove its address
	maxHandshakes   = 256
)

// endpoint is QUIC on one socket.
type endpoint struct {
	mux        *lane.Mux
	quic       *quic.Transport
	handshakes atomic.Int32
}

// open needs t.mu.
func (t *transport) open(addr netip.AddrPort) (*endpoint, error) {
	if t.ctx.Err() != nil {
		return nil, net.ErrClosed
	}
	secret, err := t.config.Key.Raw()
	if err != nil {
		return nil, err
	}
	mux, err := t.config.Socket(addr)
	if err != nil {
		return nil, err
	}
	// The same key after a restart lets us tell a neighbour that its connection
	// is gone. Each socket has its own, or one would give away another's tokens.
	resetKey, err := hkdf.Key(sha256.New, secret, nil, "rlncd stateless reset "+mux.Socket.Addr().String(), len(quic.StatelessResetKey{}))
	if err != nil {
		_ = mux.Socket.Close()
		return nil, err
	}
	e := &endpoint{mux: mux}
	e.quic = &quic.Transport{
		Conn:                mux.Socket,
		StatelessResetKey:   (*quic.StatelessResetKey)(resetKey),
		ConnContext:         e.beginHandshake,
		VerifySourceAddress: func(net.Addr) bool { return e.handshakes.Load() >= retryHandshakes },
	}
	t.endpoints = append(t.endpoints, e)
	return e, nil
}

type endHandshakeKey struct{}

func (e *endpoint) beginHandshake(ctx context.Context, _ *quic.ClientInfo) (context.Context, error) {
	began := time.Now()
	end := sync.OnceValue(func() time.Duration {
		e.handshakes.Add(-1)
		return time.Since(began)
	})
	if e.handshakes.Add(1) > maxHandshakes {
		end()
		return nil, errors.New("too many handshakes")
	}
	context.AfterFunc(ctx, func() { end() })
	return context.WithValue(ctx, endHandshakeKey{}, end), nil
}

// endHandshake returns how long it took.
func endHandshake(session *quic.Conn) time.Duration {
	if end, ok := session.Context().Value(endHandshakeKey{}).(func() time.Duration); ok {
		return end()
	}
	return 0
}

// endpointFor returns a socket that reaches remote: a listening one if there
// is one, so that peers and firewalls see a single port.
func (t *transport) endpointFor(remote netip.AddrPort) (*endpoint, error) {
	source := sourceFor(remote)
	t.mu.Lock()
	defer t.mu.Unlock()
	for _, e := range t.endpoints {
		local := e.mux.Socket.Addr().Addr()
		if local.Is4() == remote.Addr().Is4() &&
			(local.IsUnspecified() || local.WithZone("") == source.WithZone("") || local.IsLoopback() && remote.Addr().IsLoopback()) {
			return e, nil
		}
	}
	local := netip.IPv6Unspecified()
	if remote.Addr().Is4() {
		local = netip.IPv4Unspecified()
	}
	return t.open(netip.AddrPortFrom(local, 0))
}

// sourceFor asks the routing table, by connecting a socket that sends nothing.
func sourceFor(remote netip.AddrPort) netip.Addr {
	probe, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(remote))
	if err != nil {
		return netip.Addr{}
	}
	defer probe.Close()
	return probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap()
}

package p2p

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	tpt "github.com/libp2p/go-libp2p/core/transport"
	p2ptls "github.com/libp2p/go-libp2p/p2p/security/tls"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	ma "github.com/multiformats/go-multiaddr"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/udp"
)

var quicConfig = &quic.Config{
	Versions:        []quic.Version{quic.Version1},
	EnableDatagrams: true,
	// IPv6's minimum MTU less the IPv6 and UDP headers. quic-go starts at 1280.
	InitialPacketSize: 1232,
	// Rows have their own size, so larger packets would only add probes.
	DisablePathMTUDiscovery: true,
	// Two round trips of the longest path. The whole handshake may take twice this.
	HandshakeIdleTimeout: 20 * time.Second,
	KeepAlivePeriod:      10 * time.Second,
	MaxIdleTimeout:       45 * time.Second,
	// These bound the memory that one connection can take.
	MaxIncomingStreams:         32,
	MaxIncomingUniStreams:      -1,
	MaxStreamReceiveWindow:     1 << 20,
	MaxConnectionReceiveWindow: 1 << 20,
}

// transport is libp2p's QUIC transport on the sockets of the paced lane.
type transport struct {
	config   Config
	id       peer.ID
	identity *p2ptls.Identity
	hasRoom  func(peer.ID) bool

	ctx        context.Context // ends with Close
	cancel     context.CancelFunc
	handshakes sync.WaitGroup

	mu        sync.Mutex
	lasting   map[target]*handshake
	endpoints []*endpoint
}

func newTransport(c Config, id peer.ID, hasRoom func(peer.ID) bool) (*transport, error) {
	// libp2p's own certificates begin an hour ago, and fail at a peer whose
	// clock is further behind. The key inside is new at each start, so dates add nothing.
	identity, err := p2ptls.NewIdentity(c.Key, p2ptls.WithCertTemplate(&x509.Certificate{
		SerialNumber: big.NewInt(1),
		Subject:      pkix.Name{SerialNumber: "1"},
		NotBefore:    time.Date(1960, 1, 1, 0, 0, 0, 0, time.UTC),
		NotAfter:     time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
	}))
	if err != nil {
		return nil, fmt.Errorf("make a TLS certificate: %w", err)
	}
	t := &transport{config: c, id: id, identity: identity, hasRoom: hasRoom, lasting: map[target]*handshake{}}
	t.ctx, t.cancel = context.WithCancel(context.Background())
	return t, nil
}

// tlsConfig is good for one handshake, with the given peer or, for "", with any.
func (t *transport) tlsConfig(p peer.ID) *tls.Config {
	config, _ := t.identity.ConfigForPeer(p)
	// A post-quantum share doubles the datagrams that must all arrive.
	config.CurvePreferences = []tls.CurveID{tls.X25519, tls.CurveP256}
	return config
}

func (t *transport) Listen(addr ma.Multiaddr) (tpt.Listener, error) {
	local, err := socketAddr(addr)
	if err != nil {
		return nil, err
	}
	t.mu.Lock()
	e, err := t.open(local)
	t.mu.Unlock()
	if err != nil {
		return nil, err
	}
	bound, err := multiaddr(e.mux.Socket.LocalAddr())
	if err != nil {
		return nil, err
	}
	sessions, err := e.quic.Listen(&tls.Config{
		SessionTicketsDisabled: true,
		GetConfigForClient:     func(*tls.ClientHelloInfo) (*tls.Config, error) { return t.tlsConfig(""), nil },
	}, quicConfig)
	if err != nil {
		return nil, err
	}
	return &listener{sessions, t, e, bound}, nil
}

// IsQUIC reports whether addr is exactly an IP address, a UDP port and quic-v1.
func IsQUIC(addr ma.Multiaddr) bool {
	if len(addr) == 4 && addr[0].Code() == ma.P_IP6ZONE {
		addr = addr[1:]
	}
	return len(addr) == 3 && (addr[0].Code() == ma.P_IP4 || addr[0].Code() == ma.P_IP6) &&
		addr[1].Code() == ma.P_UDP && addr[2].Code() == ma.P_QUIC_V1
}

func (t *transport) CanDial(addr ma.Multiaddr) bool { return IsQUIC(addr) }
func (t *transport) Protocols() []int               { return []int{ma.P_QUIC_V1} }
func (t *transport) Proxy() bool                    { return false }

// Close is called by the swarm, after it has closed the connections.
func (t *transport) Close() error {
	defer t.handshakes.Wait()
	t.mu.Lock()
	defer t.mu.Unlock()
	t.cancel()
	for _, e := range t.endpoints {
		_ = e.quic.Close()
		_ = e.mux.Socket.Close()
	}
	return nil
}

func socketAddr(addr ma.Multiaddr) (netip.AddrPort, error) {
	a, _, err := quicreuse.FromQuicMultiaddr(addr)
	return udp.Unmap(a.AddrPort()), err
}

func multiaddr(a net.Addr) (ma.Multiaddr, error) { return quicreuse.ToQuicMultiaddr(a, quic.Version1) }

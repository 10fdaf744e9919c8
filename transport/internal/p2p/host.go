// Package p2p builds the libp2p host of a node.
//
// The host speaks standard libp2p QUIC through a transport of its own, because
// go-libp2p's fixes what a node has to choose: the size of the first packets,
// the key exchange, the receive windows, and the socket that a dial leaves from.
package p2p

import (
	"errors"
	"io"
	"net/netip"
	"slices"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/event"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	basichost "github.com/libp2p/go-libp2p/p2p/host/basic"
	blankhost "github.com/libp2p/go-libp2p/p2p/host/blank"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/host/pstoremanager"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

const (
	// A peer needs two connections when dials cross, and leaves dead ones when it restarts.
	maxPeerConns = 8
	maxConns     = 2048
)

// Config describes a host.
type Config struct {
	Key crypto.PrivKey
	// Admit is asked about every peer that completes a handshake with a listener.
	Admit func(peer.ID, ma.Multiaddr) bool
	// Socket opens each of the host's sockets.
	Socket func(netip.AddrPort) (*lane.Mux, error)
	// Identify runs libp2p's identify protocol, which a DHT needs. Without it
	// the host learns no addresses.
	Identify bool
}

// Host is a libp2p host on QUIC alone.
type Host struct {
	host.Host
	swarm *swarm.Swarm
	parts []io.Closer
}

// New starts a host. It does not listen yet.
func New(c Config) (*Host, error) {
	h := &Host{}
	if err := h.start(c); err != nil {
		_ = h.Close()
		return nil, err
	}
	return h, nil
}

func (h *Host) start(c Config) error {
	id, err := peer.IDFromPrivateKey(c.Key)
	if err != nil {
		return err
	}
	peers, err := pstoremem.NewPeerstore()
	if err != nil {
		return err
	}
	h.parts = append(h.parts, peers)
	if err := errors.Join(peers.AddPrivKey(id, c.Key), peers.AddPubKey(id, c.Key.GetPublic())); err != nil {
		return err
	}
	bus := eventbus.NewBus()
	// Without its black-hole detectors: they would stop redials during a long partition.
	conns, err := swarm.NewSwarm(id, peers, bus, swarm.WithDialRanker(swarm.NoDelayDialRanker),
		swarm.WithUDPBlackHoleSuccessCounter(nil), swarm.WithIPv6BlackHoleSuccessCounter(nil))
	if err != nil {
		return err
	}
	h.parts = append(h.parts, conns)
	quic, err := newTransport(c, id, func(p peer.ID) bool {
		return len(conns.ConnsToPeer(p)) < maxPeerConns && len(conns.Conns()) < maxConns
	})
	if err != nil {
		return err
	}
	if err := conns.AddTransport(quic); err != nil {
		return err
	}
	h.swarm = conns
	return h.wrap(conns, bus, c.Identify)
}

// Listen listens on one more address. Unlike the Network's method, it keeps the cause of a failure.
func (h *Host) Listen(addr ma.Multiaddr) error { return h.swarm.AddListenAddr(addr) }

func (h *Host) wrap(conns network.Network, bus event.Bus, identify bool) error {
	if identify {
		basic, err := basichost.NewHost(conns, &basichost.HostOpts{EventBus: bus, UserAgent: "rlncd"})
		if err != nil {
			return err
		}
		basic.Start()
		h.Host, h.parts = basic, append(h.parts, basic)
		return nil
	}
	janitor, err := pstoremanager.NewPeerstoreManager(conns.Peerstore(), bus, conns)
	if err != nil {
		return err
	}
	janitor.Start()
	h.parts = append(h.parts, janitor)
	blank := blankhost.NewBlankHost(conns, blankhost.WithEventBus(bus))
	if blank == nil {
		return errors.New("libp2p could not sign the host's record")
	}
	h.Host = blank
	return nil
}

// Close ends every connection and releases the sockets.
func (h *Host) Close() error {
	var errs []error
	for _, part := range slices.Backward(h.parts) {
		errs = append(errs, part.Close())
	}
	return errors.Join(errs...)
}

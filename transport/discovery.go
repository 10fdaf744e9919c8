package transport

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	dht "github.com/libp2p/go-libp2p-kad-dht"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/protocol"
	ma "github.com/multiformats/go-multiaddr"
)

const (
	// The name is ours alone, so no public libp2p network answers to it.
	dhtPrefix = "/rlncd"

	maxFoundAddrs = 8

	// Searches of the DHT start often, and slow down.
	minSearchGap  = 250 * time.Millisecond
	maxSearchGap  = 15 * time.Second
	searchTimeout = 10 * time.Second
)

func (t *Transport) startDiscovery() error {
	if t.options.MDNS {
		if err := t.startMDNS(); err != nil {
			return err
		}
	}
	if t.options.usesDHT() {
		// Only peer routing: the DHT stores nothing for anybody.
		table, err := dht.New(admittingHost{t.host, t},
			dht.Mode(dht.ModeServer), dht.ProtocolPrefix(dhtPrefix), dht.DisableValues(), dht.DisableProviders(),
			dht.BootstrapPeers(t.options.Bootstrap...),
			dht.QueryFilter(func(_ any, p peer.AddrInfo) bool { return t.admits(p.ID) }),
			dht.RoutingTableFilter(func(_ any, id peer.ID) bool { return t.admits(id) }))
		if err != nil {
			return fmt.Errorf("cannot start the DHT: %w", err)
		}
		t.stopDiscovery = append(t.stopDiscovery, table.Close)
		t.tasks.Go(func() {
			for gap := minSearchGap; t.sleep(gap); gap = min(2*gap, maxSearchGap) {
				t.search(table)
			}
		})
	}
	return nil
}

// search looks for the admitted peers that have no link. If everybody is
// admitted, those are the peers nearest to us in the DHT's metric.
func (t *Transport) search(table *dht.IpfsDHT) {
	t.mu.Lock()
	allowAny, allowed := t.allowAny, slices.Collect(maps.Keys(t.allowed))
	t.mu.Unlock()
	if allowAny {
		ctx, cancel := context.WithTimeout(t.ctx, searchTimeout)
		nearest, _ := table.GetClosestPeers(ctx, string(t.ID()))
		cancel()
		for _, id := range nearest {
			t.found(t.host.Peerstore().PeerInfo(id))
		}
	}
	for _, id := range allowed {
		t.mu.Lock()
		n := t.neighbours[id]
		missing := id != t.ID() && (n == nil || n.link == nil && !n.given)
		t.mu.Unlock()
		if missing {
			ctx, cancel := context.WithTimeout(t.ctx, searchTimeout)
			if p, err := table.FindPeer(ctx, id); err == nil {
				t.found(p)
			}
			cancel()
		}
	}
}

// found dials a discovered peer if it is admitted. Addresses that the user gave stay as they are.
func (t *Transport) found(p peer.AddrInfo) {
	// Another machine announces its loopback address too, and usually has our port.
	own, _ := t.host.Network().InterfaceListenAddresses() // without them, such a dial merely fails
	fresh := slices.DeleteFunc(slices.Clone(p.Addrs), func(a ma.Multiaddr) bool {
		return ma.Contains(own, a) || t.ownsHost() && checkDial(a) != nil
	})
	if len(fresh) == 0 || p.ID == t.ID() {
		return
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ctx.Err() != nil || !t.isAdmitted(p.ID) || !t.hasRoom(p.ID) {
		return
	}
	n := t.neighbour(p.ID)
	if n.given {
		return
	}
	for _, old := range n.addrs {
		if !ma.Contains(fresh, old) {
			fresh = append(fresh, old)
		}
	}
	n.addrs = slices.Clone(fresh[:min(len(fresh), maxFoundAddrs)])
	t.startDialer(n)
}

// admittingHost serves only admitted peers, even on a host that lets others connect.
type admittingHost struct {
	host.Host
	transport *Transport
}

func (h admittingHost) SetStreamHandler(id protocol.ID, handle network.StreamHandler) {
	h.Host.SetStreamHandler(id, func(s network.Stream) {
		if h.transport.ctx.Err() == nil && h.transport.admits(s.Conn().RemotePeer()) {
			handle(s)
		} else {
			_ = s.Reset()
		}
	})
}

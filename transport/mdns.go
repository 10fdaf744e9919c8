package transport

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/zeroconf/v2"
	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// The records are those of libp2p's mDNS specification, under a service name of our own.
const (
	mdnsService = "_rlncd._udp"
	mdnsDomain  = "local"
	mdnsPrefix  = "dnsaddr="
	mdnsPort    = 4001 // a record needs one, though only the TXT records are read
)

// mdnsRound is how often mDNS starts afresh. A browser reports each node once
// until its records expire, after most of an hour, and stops at its first failed
// query; a responder keeps the addresses and interfaces that it began with. A
// new round mends all three, and empties the browser's cache.
var mdnsRound = 30 * time.Second

func (t *Transport) startMDNS() error {
	name := strings.ToLower(rand.Text())
	responder, err := t.announce(name)
	if err != nil {
		return fmt.Errorf("cannot start mDNS: %w; it needs a listen address and a network interface with multicast", err)
	}
	t.tasks.Go(func() {
		for {
			round, cancel := context.WithTimeout(t.ctx, mdnsRound)
			t.browse(round, name)
			<-round.Done()
			cancel()
			if responder != nil {
				responder.Shutdown()
			}
			if t.ctx.Err() != nil {
				return
			}
			responder, _ = t.announce(name) // the network is down, and the next round tries again
		}
	})
	return nil
}

func (t *Transport) announce(name string) (*zeroconf.Server, error) {
	// zeroconf would find this out too, but says so on standard error.
	const multicast = net.FlagUp | net.FlagMulticast
	if links, _ := net.Interfaces(); !slices.ContainsFunc(links, func(l net.Interface) bool { return l.Flags&multicast == multicast }) {
		return nil, errors.New("no interface with multicast is up")
	}
	addrs, err := t.host.Network().InterfaceListenAddresses()
	if err != nil {
		return nil, err
	}
	var ips, texts []string
	for _, addr := range addrs {
		ip, err := manet.ToIP(addr)
		if _, notRelayed := addr.ValueForProtocol(ma.P_CIRCUIT); err == nil && notRelayed != nil {
			ips = append(ips, ip.String())
			texts = append(texts, fmt.Sprintf("%s%s/p2p/%s", mdnsPrefix, withoutZone(addr), t.ID()))
		}
	}
	if len(ips) == 0 {
		return nil, errors.New("the node has no IP address")
	}
	return zeroconf.RegisterProxy(name, mdnsService, mdnsDomain, mdnsPort, name, ips[:1], texts, nil)
}

// browse runs until ctx ends or the network fails. It makes do with one IP version.
func (t *Transport) browse(ctx context.Context, self string) {
	for _, versions := range []zeroconf.IPType{zeroconf.IPv4AndIPv6, zeroconf.IPv4, zeroconf.IPv6} {
		// Browse closes entries, unless it could not begin.
		entries, returned := make(chan *zeroconf.ServiceEntry), make(chan struct{})
		go func() {
			defer close(returned)
			_ = zeroconf.Browse(ctx, mdnsService, mdnsDomain, entries, zeroconf.SelectIPTraffic(versions))
		}()
		for browsing := true; browsing; {
			select {
			case entry, open := <-entries:
				if !open {
					<-returned
					return
				}
				if entry.Instance != self {
					t.heardOf(entry.Text)
				}
			case <-returned:
				browsing = false
			}
		}
		if ctx.Err() != nil {
			return
		}
	}
}

// heardOf takes the TXT records of another node.
func (t *Transport) heardOf(texts []string) {
	var addrs []ma.Multiaddr
	for _, text := range texts {
		if addr, err := ma.NewMultiaddr(strings.TrimPrefix(text, mdnsPrefix)); err == nil {
			addrs = append(addrs, addr)
		}
	}
	peers, _ := peer.AddrInfosFromP2pAddrs(addrs...) // records without an ID name nobody
	for _, p := range peers {
		if p.ID == t.ID() {
			t.warnOfKey(p.ID, "another node on the local network announces this node's peer ID")
		}
		t.found(p)
	}
}

package transport

import (
	"fmt"
	"slices"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/transport/internal/p2p"
)

const (
	listenForm = "write it like /ip4/0.0.0.0/udp/4001/quic-v1"
	peerForm   = "write it like /dns4/HOST/udp/4001/quic-v1/p2p/PEER_ID, or with /ip4/ADDRESS or /ip6/ADDRESS"
)

// ParseListen reads an address to listen on, such as /ip4/0.0.0.0/udp/4001/quic-v1.
func ParseListen(s string) (ma.Multiaddr, error) {
	addr, err := ma.NewMultiaddr(s)
	if err != nil {
		return nil, fmt.Errorf("bad listen address: %w; %s", err, listenForm)
	}
	if err := checkListen(addr); err != nil {
		return nil, err
	}
	return addr, nil
}

// ParsePeer reads an address to dial, such as /dns4/relay/udp/4001/quic-v1/p2p/12D3Koo...
func ParsePeer(s string) (peer.AddrInfo, error) {
	full, err := ma.NewMultiaddr(s)
	if err != nil {
		return peer.AddrInfo{}, fmt.Errorf("bad peer address: %w; %s", err, peerForm)
	}
	addr, id := peer.SplitAddr(full)
	if id == "" {
		return peer.AddrInfo{}, fmt.Errorf("peer address %q has no peer ID; add /p2p/ and what `rlncd id` prints on that peer", s)
	}
	if err := checkDial(addr); err != nil {
		return peer.AddrInfo{}, err
	}
	return peer.AddrInfo{ID: id, Addrs: []ma.Multiaddr{addr}}, nil
}

func checkListen(addr ma.Multiaddr) error {
	if !p2p.IsQUIC(addr) {
		return fmt.Errorf("listen address %q is not an IP address, a UDP port and quic-v1; %s", addr, listenForm)
	}
	return nil
}

// withoutZone drops the name of an interface, which means nothing on another machine.
func withoutZone(addr ma.Multiaddr) ma.Multiaddr {
	if len(addr) > 0 && addr[0].Code() == ma.P_IP6ZONE {
		return addr[1:]
	}
	return addr
}

func checkDial(addr ma.Multiaddr) error {
	resolved := addr
	if hasName(addr) {
		resolved = slices.Concat(ma.StringCast("/ip4/127.0.0.1"), addr[1:])
	}
	if !p2p.IsQUIC(resolved) {
		return fmt.Errorf("peer address %q is not a host, a UDP port and quic-v1; %s", addr, peerForm)
	}
	if port, _ := addr.ValueForProtocol(ma.P_UDP); port == "0" {
		return fmt.Errorf("peer address %q has port 0; give the port on which that peer listens", addr)
	}
	if host := withoutZone(addr)[0].Value(); host == "0.0.0.0" || host == "::" {
		return fmt.Errorf("peer address %q is only for listening; in place of %s give an address of that peer's machine", addr, host)
	}
	return nil
}

func hasName(addr ma.Multiaddr) bool {
	return len(addr) > 0 && slices.Contains([]int{ma.P_DNS, ma.P_DNS4, ma.P_DNS6}, addr[0].Code())
}

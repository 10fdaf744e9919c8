package p2p

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"

	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"
)

// libp2p's swarm refuses to dial a link-local address. Such an address passes
// it as the zone of an address from the discard prefix (RFC 6666), and the
// transport takes it out again.
const discard = "100::"

// Dialable returns the forms in which a Host can dial addr. A link-local
// address without a zone is tried on every interface that has such an address.
func Dialable(addr ma.Multiaddr) ([]ma.Multiaddr, error) {
	if !manet.IsIP6LinkLocal(addr) {
		return []ma.Multiaddr{addr}, nil
	}
	remote, err := socketAddr(addr)
	if err != nil {
		return nil, err
	}
	zone := remote.Addr().Zone()
	var masked []ma.Multiaddr
	for _, link := range linkLocalInterfaces() {
		if zone == "" || zone == link.Name || zone == strconv.Itoa(link.Index) {
			ip := remote.Addr().WithZone(strconv.Itoa(link.Index))
			masked = append(masked, ma.StringCast(fmt.Sprintf("/ip6zone/%s/ip6/%s/udp/%d/quic-v1", ip, discard, remote.Port())))
		}
	}
	switch {
	case len(masked) > 0:
		return masked, nil
	case zone == "":
		return nil, fmt.Errorf("%s is link-local, and no interface of this machine is up with such an address", addr)
	}
	return nil, fmt.Errorf("the zone of %s must be an interface of this machine that is up and has a link-local address, and %q is not", addr, zone)
}

func unmask(addr ma.Multiaddr) ma.Multiaddr {
	if len(addr) != 4 || addr[1].Value() != discard {
		return addr
	}
	ip, err := netip.ParseAddr(addr[0].Value())
	if err != nil {
		return addr
	}
	if host, err := manet.FromIPAndZone(ip.AsSlice(), ip.Zone()); err == nil {
		return slices.Concat(host, addr[2:])
	}
	return addr
}

func linkLocalInterfaces() []net.Interface {
	all, _ := net.Interfaces() // without them, the error says that there is none
	return slices.DeleteFunc(all, func(link net.Interface) bool {
		addrs, _ := link.Addrs()
		return link.Flags&net.FlagUp == 0 || !slices.ContainsFunc(addrs, func(a net.Addr) bool {
			prefix, ok := a.(*net.IPNet)
			return ok && prefix.IP.To4() == nil && prefix.IP.IsLinkLocalUnicast()
		})
	})
}

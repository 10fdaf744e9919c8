package ssh

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/render"
)

// exactPort reports whether a node must have the very port of its entry.
func exactPort(at hostfile.Host) bool { return at.Port != 0 && !at.Shared }

// bindAddress is zero, for all addresses, unless the whole run is on loopback and can stay off the network.
func (r *run) bindAddress(name string) netip.Addr {
	for _, at := range r.placement {
		if ip, _ := netip.ParseAddr(at.Address); !ip.IsLoopback() && !at.BehindNAT() {
			return netip.Addr{}
		}
	}
	ip, _ := netip.ParseAddr(r.placement[name].Address)
	return ip
}

// reservePorts serves the exact ports first, on all hosts, since two logins may lead to one machine.
func (r *run) reservePorts(ctx context.Context) error {
	for _, exact := range []bool{true, false} {
		err := r.each(ctx, func(h *host) error {
			for _, name := range h.nodes {
				at, n := r.placement[name], r.nodes[name]
				if exactPort(at) != exact {
					continue
				}
				want := Reservation{Node: n.index, IP: r.bindAddress(name), Port: cmp.Or(at.Port, render.Port), OrHigher: !exact}
				if err := h.call(ctx, "Reserve", want, &n.port); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// reserveLinkPorts gives each split link the first free port above its listener's.
func (r *run) reserveLinkPorts(ctx context.Context) error {
	r.linkPorts = make([]uint16, len(r.scenario.Links))
	return r.each(ctx, func(h *host) error {
		for i, l := range r.scenario.Links {
			_, listener := r.placement.Ends(l)
			if n := r.nodes[listener]; n.host == h && conduct.Split(r.scenario, r.Network(), listener) {
				want := Reservation{Node: n.index, IP: r.bindAddress(listener), Port: n.port, OrHigher: true}
				if err := h.call(ctx, "Reserve", want, &r.linkPorts[i]); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// resolveNames finds each link's target, as the host that dials it sees it.
// A name that only ssh's config knows stands for the address at which ssh arrived.
func (r *run) resolveNames(ctx context.Context) error {
	r.targets = make([]netip.AddrPort, len(r.scenario.Links))
	return r.each(ctx, func(h *host) error {
		known := map[string]netip.Addr{}
		for i, l := range r.scenario.Links {
			dialer, listener := r.placement.Ends(l)
			if r.nodes[dialer].host != h {
				continue
			}
			at, far := r.placement[listener], r.nodes[listener]
			ip, asked := known[at.Address]
			if literal, err := netip.ParseAddr(at.Address); err == nil {
				ip = literal.Unmap()
			} else if !asked {
				answer := new(netip.Addr)
				if err := h.call(ctx, "Resolve", at.Address, answer); err != nil {
					return err
				}
				ip, known[at.Address] = *answer, *answer
			}
			if !ip.IsValid() && strings.HasSuffix("@"+at.Login, "@"+at.Address) {
				ip = far.host.login.address
			}
			if !ip.IsValid() || ip.Zone() != "" {
				return fmt.Errorf("it finds no address for %s, where node %s is: write %[2]s=ADDRESS ssh=%s", at.Address, listener, at.Login)
			}
			r.targets[i] = netip.AddrPortFrom(ip, far.port)
		}
		return nil
	})
}

// listen returns a node's multiaddrs. It has one for IPv6 only if a link needs that, since a host may lack it.
func (r *run) listen(name string) []string {
	own := r.bindAddress(name)
	ips := []netip.Addr{cmp.Or(own, netip.IPv4Unspecified())}
	for i, l := range r.scenario.Links {
		if a, b := l.Pair(); (a == name || b == name) && r.targets[i].Addr().Is6() && !own.IsValid() {
			ips = append(ips, netip.IPv6Unspecified())
		}
	}
	var all []string
	for _, ip := range slices.Compact(ips) {
		all = append(all, agent.Multiaddr(netip.AddrPortFrom(ip, r.nodes[name].port)))
	}
	return all
}

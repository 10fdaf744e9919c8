package emulate

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"sync/atomic"
	"time"
)

const (
	// maxClients bounds a route's sockets. The client that was silent longest makes room.
	maxClients = 64
	// A target's name is looked up this often, and more often while that fails.
	lookupInterval = time.Second
	lookupRetry    = 100 * time.Millisecond
)

// Route carries datagrams from any client to one target, and the answers back.
// The target sees each client at an address of its own, as behind a NAT.
type Route struct {
	proxy   *Proxy
	front   *socket
	target  atomic.Pointer[netip.AddrPort]
	clients map[netip.AddrPort]*client // owned by the reader of front
}

type client struct {
	socket   *socket
	lastSeen time.Time
}

// Listen adds a route at HOST:PORT. It drops everything until it has a target.
func (p *Proxy) Listen(address string) (*Route, error) {
	front, err := listen(address)
	if err != nil {
		return nil, err
	}
	r := &Route{proxy: p, front: front, clients: map[netip.AddrPort]*client{}}
	context.AfterFunc(p.ctx, func() { front.conn.Close() })
	p.workers.Go(func() {
		front.serve(r.fromClient)
		for _, c := range r.clients {
			c.socket.conn.Close()
		}
	})
	return r, nil
}

// Addr returns the address to which clients send.
func (r *Route) Addr() netip.AddrPort {
	return unmapped(r.front.conn.LocalAddr().(*net.UDPAddr).AddrPort())
}

// SetTarget points the route at an address.
func (r *Route) SetTarget(target netip.AddrPort) { r.target.Store(new(unmapped(target))) }

// Follow points the route at HOST:PORT. It keeps looking a name up, since a
// container may start late, or come back at another address.
func (r *Route) Follow(target string) error {
	if addr, err := netip.ParseAddrPort(target); err == nil {
		r.SetTarget(addr)
		return nil
	}
	host, portText, _ := net.SplitHostPort(target)
	port, err := netip.ParseAddrPort("0.0.0.0:" + portText)
	if err != nil || host == "" {
		return fmt.Errorf("%q is not HOST:PORT", target)
	}
	r.proxy.workers.Go(func() {
		for ctx := r.proxy.ctx; ctx.Err() == nil; {
			select {
			case <-ctx.Done():
			case <-time.After(r.lookUp(ctx, host, port.Port())):
			}
		}
	})
	return nil
}

// lookUp prefers IPv4, and returns how long to wait before the next time.
func (r *Route) lookUp(ctx context.Context, host string, port uint16) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, lookupInterval)
	defer cancel()
	addrs, err := net.DefaultResolver.LookupNetIP(ctx, "ip", host)
	if err != nil || len(addrs) == 0 {
		return lookupRetry
	}
	best := addrs[0].Unmap()
	for _, addr := range addrs {
		if addr.Unmap().Less(best) {
			best = addr.Unmap()
		}
	}
	r.SetTarget(netip.AddrPortFrom(best, port))
	return lookupInterval
}

func (r *Route) fromClient(d received) {
	target := r.target.Load()
	if target == nil {
		return
	}
	c := r.clients[d.from]
	if c == nil {
		if c = r.addClient(d.from, *target); c == nil {
			return
		}
	}
	c.lastSeen = d.at
	if r.proxy.awaitsClient.CompareAndSwap(true, false) {
		r.proxy.setOrigin(d.at.Sub(epoch))
	}
	r.proxy.forward.offer(d, c.socket, *target)
}

// addClient returns nil if no socket can be had, which loses one datagram.
func (r *Route) addClient(addr, target netip.AddrPort) *client {
	local := ":0"
	if target.Addr().IsLoopback() {
		local = netip.AddrPortFrom(target.Addr(), 0).String()
	}
	s, err := listen(local)
	if err != nil {
		return nil
	}
	if len(r.clients) == maxClients {
		r.dropIdlest()
	}
	r.clients[addr] = &client{socket: s}
	r.proxy.workers.Go(func() {
		s.serve(func(d received) {
			// A target with several addresses may answer from any of them.
			if d.from.Port() == r.target.Load().Port() {
				r.proxy.back.offer(d, r.front, addr)
			}
		})
	})
	return r.clients[addr]
}

func (r *Route) dropIdlest() {
	var idlest netip.AddrPort
	for addr, c := range r.clients {
		if !idlest.IsValid() || c.lastSeen.Before(r.clients[idlest].lastSeen) {
			idlest = addr
		}
	}
	r.clients[idlest].socket.conn.Close()
	delete(r.clients, idlest)
}

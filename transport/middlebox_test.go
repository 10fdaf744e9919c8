package transport

import (
	"bytes"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

// A rule sees each datagram on its way, and returns what is sent in its place.
type rule func(datagram []byte, toServer bool) [][]byte

func pass(d []byte, _ bool) [][]byte { return [][]byte{d} }
func cut([]byte, bool) [][]byte      { return nil }

func only(keep func(d []byte) bool) rule {
	return func(d []byte, _ bool) [][]byte {
		if keep(d) {
			return [][]byte{d}
		}
		return nil
	}
}

func lose(share float64, seed uint64) rule {
	random := rand.New(rand.NewPCG(seed, 0))
	return only(func([]byte) bool { return random.Float64() >= share })
}

// middlebox is a NAT on loopback for one client, which can also tamper.
type middlebox struct {
	t       testing.TB
	inside  *net.UDPConn
	readers sync.WaitGroup

	mu             sync.Mutex
	outside        *net.UDPConn
	client, server netip.AddrPort
	rule           rule
}

func newMiddlebox(t testing.TB, server netip.AddrPort, r rule) *middlebox {
	m := &middlebox{t: t, server: server, rule: r, inside: listenUDP(t)}
	m.rebind()
	m.readers.Go(func() { m.forward(m.inside, true) })
	t.Cleanup(func() {
		m.inside.Close()
		m.outside.Close()
		m.readers.Wait()
	})
	return m
}

func listenUDP(t testing.TB) *net.UDPConn {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	check(t, err)
	t.Cleanup(func() { conn.Close() })
	return conn
}

func addrOf(conn *net.UDPConn) netip.AddrPort {
	return netip.MustParseAddrPort(conn.LocalAddr().String())
}

// to returns how a client reaches the node through the middlebox.
func (m *middlebox) to(id peer.ID) []peer.AddrInfo {
	return []peer.AddrInfo{{ID: id, Addrs: quicAddr(addrOf(m.inside))}}
}

func (m *middlebox) set(r rule) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.rule = r
}

// rebind gives the client another public port, and returns it.
func (m *middlebox) rebind() netip.AddrPort {
	outside := listenUDP(m.t)
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.outside != nil {
		m.outside.Close()
	}
	m.outside = outside
	m.readers.Go(func() { m.forward(outside, false) })
	return addrOf(outside)
}

func (m *middlebox) forward(conn *net.UDPConn, toServer bool) {
	buffer := make([]byte, 1<<16)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		if err != nil {
			return
		}
		m.mu.Lock()
		out, to := m.inside, m.client
		if toServer {
			out, to, m.client = m.outside, m.server, from
		}
		if toServer || from == m.server { // a NAT passes only replies
			for _, d := range m.rule(bytes.Clone(buffer[:n]), toServer) {
				_, _ = out.WriteToUDPAddrPort(d, to)
			}
		}
		m.mu.Unlock()
	}
}

// through returns a dialer and a listener that are linked through a middlebox.
func through(t testing.TB, r rule) (a, b *node, m *middlebox) {
	b = startNode(t, Options{AllowAny: true})
	m = newMiddlebox(t, b.socket(), r)
	a = startNode(t, Options{Peers: m.to(b.ID())})
	converse(t, a, b)
	return a, b, m
}

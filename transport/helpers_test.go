package transport

import (
	"bytes"
	"crypto/rand"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/p2p/transport/quicreuse"
	ma "github.com/multiformats/go-multiaddr"
	madns "github.com/multiformats/go-multiaddr-dns"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest/observer"
)

// patience bounds every wait. It is far above what an idle machine needs.
const patience = 40 * time.Second

func addrs(s ...string) (list []ma.Multiaddr) {
	for _, a := range s {
		list = append(list, ma.StringCast(a))
	}
	return list
}

func loopback() []ma.Multiaddr { return addrs("/ip4/127.0.0.1/udp/0/quic-v1") }

func quicAddr(a netip.AddrPort) []ma.Multiaddr {
	return addrs(fmt.Sprintf("/ip4/%s/udp/%d/quic-v1", a.Addr(), a.Port()))
}

func newKey(t testing.TB) (crypto.PrivKey, peer.ID) {
	t.Helper()
	key, _, err := crypto.GenerateEd25519Key(rand.Reader)
	check(t, err)
	id, err := peer.IDFromPrivateKey(key)
	check(t, err)
	return key, id
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t testing.TB, what string, ok func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !ok(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// node is a Transport whose Handler records what it is told, and checks the order of the calls.
type node struct {
	*Transport
	t    testing.TB
	logs *observer.ObservedLogs

	mu       sync.Mutex
	links    map[peer.ID]*Link
	ups      int
	received [][]byte
}

func startNode(t testing.TB, o Options) *node {
	t.Helper()
	return startResolving(t, o, madns.DefaultResolver)
}

func startResolving(t testing.TB, o Options, resolver *madns.Resolver) *node {
	t.Helper()
	if o.Host == nil && o.Key == nil {
		o.Key, _ = newKey(t)
	}
	if o.Host == nil && o.Listen == nil {
		o.Listen = loopback()
	}
	core, logs := observer.New(zap.InfoLevel)
	o.Logger = zap.New(core)
	n := &node{t: t, logs: logs, links: map[peer.ID]*Link{}}
	var err error
	n.Transport, err = start(o, n, resolver)
	check(t, err)
	t.Cleanup(func() {
		check(t, n.Close())
		if len(n.links) > 0 {
			t.Errorf("%d links had no LinkDown", len(n.links))
		}
		for _, entry := range logs.All() {
			if t.Failed() {
				t.Log(n.ID().ShortString(), entry.Time.Format("05.000"), entry.Message, entry.ContextMap())
			}
		}
	})
	return n
}

func (n *node) LinkUp(l *Link) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.links[l.Peer()] != nil {
		n.t.Error("a second link to one peer came up")
	}
	n.links[l.Peer()] = l
	n.ups++
}

func (n *node) LinkDown(l *Link) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.links[l.Peer()] != l {
		n.t.Error("a link that was not up went down")
	}
	delete(n.links, l.Peer())
}

func (n *node) Receive(l *Link, datagrams [][]byte) {
	n.mu.Lock()
	defer n.mu.Unlock()
	if n.links[l.Peer()] != l {
		n.t.Error("received on a link that is not up")
	}
	for _, d := range datagrams {
		n.received = append(n.received, bytes.Clone(d))
	}
}

func (n *node) info() peer.AddrInfo { return peer.AddrInfo{ID: n.ID(), Addrs: n.Addrs()} }

func (n *node) socket() netip.AddrPort {
	addr, _, err := quicreuse.FromQuicMultiaddr(n.Addrs()[0])
	check(n.t, err)
	return netip.AddrPortFrom(addr.AddrPort().Addr().Unmap(), addr.AddrPort().Port())
}

func (n *node) link(id peer.ID) *Link {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.links[id]
}

func (n *node) linksSoFar() int {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.ups
}

// copies returns how often the datagram has arrived.
func (n *node) copies(datagram []byte) (count int) {
	n.mu.Lock()
	defer n.mu.Unlock()
	for d := range slices.Values(n.received) {
		if bytes.Equal(d, datagram) {
			count++
		}
	}
	return count
}

// failure waits for the node's only peer to have a dial error.
func (n *node) failure() (text string) {
	n.t.Helper()
	eventually(n.t, "a dial fails", func() bool {
		peers := n.Status().Peers
		if len(peers) == 1 && peers[0].Err != nil {
			text = peers[0].Err.Error()
		}
		return text != ""
	})
	return text
}

func randomBytes(size int) []byte {
	b := make([]byte, size)
	_, _ = rand.Read(b)
	return b
}

// converse sends a full-sized datagram each way until it arrives, on whatever link is up.
func converse(t testing.TB, a, b *node) {
	t.Helper()
	for _, way := range [][2]*node{{a, b}, {b, a}} {
		datagram := randomBytes(1169)
		eventually(t, "a datagram arrives", func() bool {
			if l := way[0].link(way[1].ID()); l != nil {
				l.Send([][]byte{datagram})
			}
			return way[1].copies(datagram) > 0
		})
	}
}

// pair returns a dialer and a listener that are linked.
func pair(t testing.TB, dialer, listener Options) (a, b *node) {
	t.Helper()
	listener.AllowAny = true
	b = startNode(t, listener)
	dialer.Peers = []peer.AddrInfo{b.info()}
	a = startNode(t, dialer)
	converse(t, a, b)
	return a, b
}

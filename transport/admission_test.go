package transport

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	p2ptls "github.com/libp2p/go-libp2p/p2p/security/tls"
	ma "github.com/multiformats/go-multiaddr"
	madns "github.com/multiformats/go-multiaddr-dns"
	"github.com/quic-go/quic-go"

	"github.com/rlncd/rlncd/transport/internal/lane"
)

func wantText(t *testing.T, got string, want ...string) {
	t.Helper()
	for _, part := range want {
		if !strings.Contains(got, part) {
			t.Errorf("%q lacks %q", got, part)
		}
	}
}

func wantLog(t *testing.T, n *node, text string, want int) {
	t.Helper()
	count := func() (lines int) {
		for _, entry := range n.logs.All() {
			if strings.Contains(fmt.Sprint(entry.Message, entry.ContextMap()), text) {
				lines++
			}
		}
		return lines
	}
	eventually(t, "the log mentions "+text, func() bool { return count() >= want })
	if count() != want {
		t.Errorf("%d log lines mention %q, want %d", count(), text, want)
	}
}

func TestStrangerIsToldOnceAndLeavesNoTrace(t *testing.T) {
	t.Parallel()
	b := startNode(t, Options{})
	a := startNode(t, Options{Peers: []peer.AddrInfo{b.info()}})
	wantText(t, a.failure(), "add "+a.ID().String()+" to its allow list")
	eventually(t, "it has tried again", func() bool { return b.Status().Refused >= 4 })
	wantLog(t, a, "cannot link", 1)
	wantLog(t, b, "allow list", 1)
	if len(b.Status().Peers)+len(b.host.Network().Conns())+b.linksSoFar() > 0 || slices.Contains(b.host.Peerstore().Peers(), a.ID()) {
		t.Error("the stranger is remembered")
	}

	check(t, b.AddPeer(a.info()))
	converse(t, a, b)
	if p := a.Status().Peers[0]; !p.Connected || p.Err != nil || p.Lane != Paced || !p.Addr.Equal(b.Addrs()[0]) {
		t.Errorf("once admitted, its status is %+v", p)
	}
}

func TestManyStrangersDoNotFillTheLog(t *testing.T) {
	t.Parallel()
	b := startNode(t, Options{})
	for range 30 {
		a := startNode(t, Options{Peers: []peer.AddrInfo{b.info()}})
		a.failure()
		check(t, a.Close())
	}
	if lines := b.logs.FilterMessageSnippet("refused").Len(); lines > 9 {
		t.Errorf("30 strangers wrote %d lines", lines)
	}
}

func TestOnePeerCannotHoldManyConnections(t *testing.T) {
	t.Parallel()
	key, id := newKey(t)
	b := startNode(t, Options{Allow: []peer.ID{id}})
	identity, err := p2ptls.NewIdentity(key)
	check(t, err)
	var last *quic.Conn
	for i := range 12 {
		config, _ := identity.ConfigForPeer(b.ID())
		last, err = quic.DialAddr(t.Context(), b.socket().String(), config, nil)
		check(t, err)
		defer last.CloseWithError(0, "") //nolint:errcheck // some are closed already
		eventually(t, "the first eight are kept", func() bool { return len(b.host.Network().Conns()) == min(i+1, 8) })
	}
	eventually(t, "the last one is closed", func() bool { return last.Context().Err() != nil })
	if code, _ := closeCode(context.Cause(last.Context())); code != network.ConnResourceLimitExceeded {
		t.Errorf("it ended with %v", context.Cause(last.Context()))
	}
}

func TestDialErrorsSayWhatToDo(t *testing.T) {
	t.Parallel()
	_, other := newKey(t)
	b := startNode(t, Options{AllowAny: true})
	resolver, err := madns.NewResolver(madns.WithDefaultResolver(&madns.MockResolver{}))
	check(t, err)
	for want, p := range map[string]peer.AddrInfo{
		"is " + b.ID().String() + ", not": {ID: other, Addrs: b.Addrs()},
		"check that the peer runs":        {ID: other, Addrs: quicAddr(addrOf(listenUDP(t)))},
		`the name "relay.test"`:           {ID: other, Addrs: addrs("/dns4/relay.test/udp/4001/quic-v1")},
		"does not run rlncd":              infoOf(stockHost(t, quicListen)),
	} {
		wantText(t, startResolving(t, Options{Peers: []peer.AddrInfo{p}}, resolver).failure(), want)
	}
}

func TestNewerVersionIsRefusedByName(t *testing.T) {
	t.Parallel()
	future := stockHost(t, quicListen)
	future.SetStreamHandler(linkProtocol, func(s network.Stream) {
		_, _ = s.Write([]byte{lane.Version + 1})
		_, _ = io.Copy(io.Discard, s)
	})
	a := startNode(t, Options{Peers: []peer.AddrInfo{infoOf(future)}})
	wantText(t, a.failure(), "link version 2", "upgrade")

	b := startNode(t, Options{AllowAny: true})
	check(t, future.Connect(t.Context(), b.info()))
	s, err := future.NewStream(t.Context(), b.ID(), linkProtocol)
	check(t, err)
	_, err = s.Write([]byte{lane.Version + 1})
	check(t, err)
	_, err = lane.ReadHello(s) // tells the newer node our version
	check(t, err)
	wantLog(t, b, "link version 2", 1)
}

func TestBadOptionsSayWhatToDo(t *testing.T) {
	t.Parallel()
	key, self := newKey(t)
	_, other := newKey(t)
	peerAt := func(id peer.ID, s ...string) []peer.AddrInfo { return []peer.AddrInfo{{ID: id, Addrs: addrs(s...)}} }
	for want, o := range map[string]Options{
		"has this port, or choose another": {Key: key, Listen: append(loopback(), quicAddr(addrOf(listenUDP(t)))...)},
		"an address of this machine":       {Key: key, Listen: addrs("/ip4/192.0.2.1/udp/0/quic-v1")},
		"like /ip4/0.0.0.0/udp/4001/quic":  {Key: key, Listen: addrs("/ip4/127.0.0.1/tcp/0")},
		"this node itself":                 {Key: key, Peers: peerAt(self, "/ip4/127.0.0.1/udp/1/quic-v1")},
		"has no address":                   {Key: key, Peers: peerAt(other)},
		"has port 0":                       {Key: key, Peers: peerAt(other, "/ip4/127.0.0.1/udp/0/quic-v1")},
		"only for listening":               {Key: key, Peers: peerAt(other, "/ip4/0.0.0.0/udp/1/quic-v1")},
		`use "paced" or "quic"`:            {Key: key, Lane: "fast"},
		"needs a Key or a Host":            {},
		"not that of the Host":             {Key: key, Host: stockHost(t, quicListen)},
	} {
		_, err := New(o, nil)
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestAddressesAreReadOrExplained(t *testing.T) {
	_, id := newKey(t)
	for _, s := range []string{"/dns4/relay/udp/1/quic-v1", "/ip6/::1/udp/1/quic-v1", "/ip6zone/eth0/ip6/fe80::1/udp/1/quic-v1"} {
		if p, err := ParsePeer(s + "/p2p/" + id.String()); err != nil || p.ID != id || !p.Addrs[0].Equal(ma.StringCast(s)) {
			t.Errorf("%s gave %v, %v", s, p, err)
		}
	}
	for s, want := range map[string]string{
		"relay:4001":                           "write it like",
		"/ip4/1.2.3.4/udp/1/quic-v1":           "rlncd id",
		"/p2p/" + id.String():                  "write it like",
		"/dns4/relay/tcp/1/p2p/" + id.String(): "UDP port",
	} {
		_, err := ParsePeer(s)
		wantText(t, fmt.Sprint(err), want)
	}
	for _, s := range []string{"", ":4001", "/ip4/0.0.0.0/udp/4001", "/dns4/a/udp/1/quic-v1"} {
		_, err := ParseListen(s)
		wantText(t, fmt.Sprint(err), "write it like")
	}
}

// movingName resolves every name to one address, which can change.
type movingName struct{ ip atomic.Pointer[net.IP] }

func (m *movingName) LookupIPAddr(context.Context, string) ([]net.IPAddr, error) {
	return []net.IPAddr{{IP: *m.ip.Load()}}, nil
}

func (m *movingName) LookupTXT(context.Context, string) ([]string, error) {
	return nil, errors.ErrUnsupported
}

func TestRedialLooksTheNameUpAgain(t *testing.T) {
	needIPv6(t)
	t.Parallel()
	var name movingName
	name.ip.Store(new(net.IPv4(127, 0, 0, 1)))
	resolver, err := madns.NewResolver(madns.WithDefaultResolver(&name))
	check(t, err)
	b := startNode(t, Options{AllowAny: true})
	port := fmt.Sprintf("/udp/%d/quic-v1", b.socket().Port())
	a := startResolving(t, Options{Peers: []peer.AddrInfo{{ID: b.ID(), Addrs: addrs("/dns/relay.test" + port)}}}, resolver)
	converse(t, a, b)

	name.ip.Store(&net.IPv6loopback)
	check(t, b.Close())
	converse(t, a, startNode(t, Options{Key: b.options.Key, AllowAny: true, Listen: addrs("/ip6/::1" + port)}))
}

func TestCertificatesHoldForAnyClock(t *testing.T) {
	a, b := pair(t, Options{}, Options{})
	var session *quic.Conn
	a.link(b.ID()).stream.Conn().As(&session)
	certificate := session.ConnectionState().TLS.PeerCertificates[0]
	if !certificate.NotBefore.Before(time.Unix(0, 0)) || certificate.NotAfter.Before(time.Now().AddDate(100, 0, 0)) {
		t.Errorf("valid only from %v to %v", certificate.NotBefore, certificate.NotAfter)
	}
}

func TestSetPeersChangesOnlyTheLinksThatItMust(t *testing.T) {
	t.Parallel()
	open := Options{AllowAny: true}
	kept, undialed, dropped, added := startNode(t, open), startNode(t, open), startNode(t, open), startNode(t, open)
	a := startNode(t, Options{AllowAny: true, Peers: []peer.AddrInfo{kept.info(), undialed.info(), dropped.info()}})
	stranger := startNode(t, Options{Peers: []peer.AddrInfo{a.info()}})
	for _, n := range []*node{kept, undialed, dropped, stranger} {
		converse(t, a, n)
	}
	if a.SetPeers([]peer.AddrInfo{added.info(), a.info()}, nil, false) == nil || len(a.Status().Peers) != 4 {
		t.Fatalf("a list with the node itself gave %+v", a.Status().Peers)
	}

	check(t, a.SetPeers([]peer.AddrInfo{kept.info(), added.info()}, []peer.ID{undialed.ID()}, false))
	eventually(t, "the stranger is refused", func() bool { return errors.Is(stranger.Status().Peers[0].Err, ErrNotAllowed) })
	eventually(t, "the dropped peer has no connection", func() bool { return len(dropped.host.Network().Conns()) == 0 })
	for _, n := range []*node{kept, undialed, added} {
		if converse(t, a, n); n.linksSoFar() != 1 {
			t.Errorf("a peer has had %d links", n.linksSoFar())
		}
	}
	check(t, undialed.Close())
	eventually(t, "only the two peers are remembered", func() bool {
		a.Transport.mu.Lock()
		defer a.Transport.mu.Unlock()
		return len(a.neighbours) == 2
	})
}

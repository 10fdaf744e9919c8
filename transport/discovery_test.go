package transport

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"
)

func TestDHTLinksThePeersThatAdmitEachOther(t *testing.T) {
	t.Parallel()
	first := startNode(t, Options{AllowAny: true, DHT: true})
	bootstrap := []peer.AddrInfo{first.info()}
	keyA, idA := newKey(t)
	keyB, idB := newKey(t)
	a := startNode(t, Options{Key: keyA, Bootstrap: bootstrap, Allow: []peer.ID{idB}})
	b := startNode(t, Options{Key: keyB, Bootstrap: bootstrap, Allow: []peer.ID{idA}})
	c := startNode(t, Options{Bootstrap: bootstrap, AllowAny: true})
	d := startNode(t, Options{Bootstrap: bootstrap, AllowAny: true})
	converse(t, a, b)
	converse(t, c, d)
	eventually(t, "the others are refused", func() bool { return a.Status().Refused > 0 })
	if a.link(c.ID()) != nil || len(a.host.Network().ConnsToPeer(c.ID())) > 0 {
		t.Error("discovery let a stranger in")
	}
}

func TestWithoutDiscoveryNoAddressIsLearnt(t *testing.T) {
	t.Parallel()
	stock := stockHost(t, quicListen) // offers its addresses through identify
	b := startNode(t, Options{Host: stock, AllowAny: true})
	m := newMiddlebox(t, b.socket(), pass)
	a := startNode(t, Options{Peers: m.to(b.ID())})
	converse(t, a, b)
	if known := a.host.Peerstore().Addrs(b.ID()); len(known) != 1 || !known[0].Equal(m.to(b.ID())[0].Addrs[0]) {
		t.Errorf("knows the addresses %v", known)
	}
}

// inNamespace reruns the test in a new network namespace that setup has
// prepared, and reports whether this is that run.
func inNamespace(t *testing.T, setup string) bool {
	const inside = "TRANSPORT_TEST_NAMESPACE"
	if os.Getenv(inside) != "" {
		return true
	}
	t.Parallel()
	setup = "ip link set lo up && " + setup
	unshare := []string{"--user", "--map-root-user", "--net", "sh", "-c"}
	if out, err := exec.Command("unshare", append(unshare, setup)...).CombinedOutput(); err != nil {
		t.Skipf("cannot make a network namespace: %v: %s", err, out)
	}
	run := exec.Command("unshare", append(unshare, setup+` && exec "$0" -test.run="^$1\$"`, os.Args[0], t.Name())...)
	run.Env = append(os.Environ(), inside+"=1")
	out, err := run.CombinedOutput()
	if err != nil || string(out[:min(len(out), 4)]) != "PASS" {
		t.Errorf("in the namespace: %v\n%s", err, out)
	}
	return false
}

func TestMDNSLinksThePeersThatAdmitEachOther(t *testing.T) {
	if !inNamespace(t, "ip link add v0 type veth peer name v1 && ip addr add 192.0.2.1/24 dev v0 && ip link set v0 up && ip link set v1 up") {
		return
	}
	listen := addrs("/ip4/192.0.2.1/udp/0/quic-v1")
	key, id := newKey(t)
	a := startNode(t, Options{Listen: listen, MDNS: true, Allow: []peer.ID{id}})
	stranger := startNode(t, Options{Listen: listen, MDNS: true, AllowAny: true})
	converse(t, a, startNode(t, Options{Key: key, Listen: listen, MDNS: true, Allow: []peer.ID{a.ID()}}))
	eventually(t, "the stranger is refused", func() bool { return a.Status().Refused > 0 })
	if len(a.Status().Peers) != 1 || stranger.linksSoFar() > 0 {
		t.Errorf("discovery let a stranger in: %+v", a.Status())
	}
}

func TestOversizeDatagramsAreNamedOnceAndHarmNoOthers(t *testing.T) {
	if !inNamespace(t, "ip link set lo mtu 1280") {
		return
	}
	ip6 := addrs("/ip6/::1/udp/0/quic-v1")
	for _, o := range []Options{{}, {NoOffload: true}, {Listen: ip6}} {
		a, b := pair(t, o, o)
		small, large := randomBytes(1169), randomBytes(1400)
		a.link(b.ID()).Send([][]byte{large, large, small, large, small})
		eventually(t, "the small ones arrive", func() bool { return b.copies(small) == 2 })
		if unsent := a.Status().Unsent; unsent != 3 {
			t.Errorf("%d datagrams were not sent, want 3", unsent)
		}
		wantLog(t, a, "MTU", 1)
	}
}

func ip(t *testing.T, args ...string) {
	if out, err := exec.Command("ip", args...).CombinedOutput(); err != nil {
		t.Fatalf("ip %v: %v: %s", args, err, out)
	}
}

func TestMDNSFindsForgottenPeersAgainAndNamesASharedKey(t *testing.T) {
	if !inNamespace(t, "ip link add v0 type veth peer name v1 && ip addr add 192.0.2.1/24 dev v0 && ip link set v0 up && ip link set v1 up") {
		return
	}
	mdnsRound, maxStrangerDials = 500*time.Millisecond, 1
	o := Options{Listen: addrs("/ip4/192.0.2.1/udp/0/quic-v1"), MDNS: true, AllowAny: true}
	a, b := startNode(t, o), startNode(t, o)
	converse(t, a, b)
	ip(t, "link", "del", "v0")
	eventually(t, "both have given up", func() bool { return len(a.Status().Peers)+len(b.Status().Peers) == 0 })
	ip(t, "link", "add", "v0", "up", "type", "veth", "peer", "name", "v1")
	ip(t, "link", "set", "v1", "up")
	ip(t, "addr", "add", "192.0.2.1/24", "dev", "v0")
	converse(t, a, b)

	if len(a.Warnings()) > 0 {
		t.Errorf("a node took itself for another: %v", a.Warnings())
	}
	o.Key = a.options.Key
	check(t, b.Close())
	warnsOfKey(t, a, startNode(t, o))
}

func TestLinkLocalAddressesConnectOrSayWhyNot(t *testing.T) {
	if !inNamespace(t, "ip link add v0 type veth peer name v1 && ip link set v0 up && ip link set v1 up && "+
		"ip addr add fe80::1/64 dev v0 nodad && ip addr add fe80::2/64 dev v1 nodad") {
		return
	}
	everywhere := addrs("/ip6/::/udp/0/quic-v1")
	at := func(host string, n *node) []peer.AddrInfo {
		return []peer.AddrInfo{{ID: n.ID(), Addrs: addrs(fmt.Sprintf("%s/udp/%d/quic-v1", host, n.socket().Port()))}}
	}
	for _, o := range []Options{{Lane: Paced}, {Lane: Paced, NoOffload: true}, {Lane: QUIC}} {
		for _, listen := range [][]ma.Multiaddr{everywhere, addrs("/ip6zone/v0/ip6/fe80::1/udp/0/quic-v1")} {
			for _, host := range []string{"/ip6zone/v1/ip6/fe80::1", "/ip6/fe80::1"} {
				b := startNode(t, Options{Listen: listen, AllowAny: true, NoOffload: o.NoOffload})
				o.Listen, o.Peers = everywhere, at(host, b)
				a := startNode(t, o)
				if converse(t, a, b); a.link(b.ID()).Lane() != o.Lane {
					t.Errorf("dialing %s gave lane %s, not %s", host, a.link(b.ID()).Lane(), o.Lane)
				}
			}
		}
	}
	b := startNode(t, Options{Listen: everywhere})
	wantText(t, startNode(t, Options{Peers: at("/ip6zone/eth9/ip6/fe80::1", b)}).failure(), `"eth9" is not`)
	for listen, want := range map[string]string{"/ip6/fe80::1": "needs its interface", "/ip6zone/eth9/ip6/fe80::1": `in place of "eth9"`} {
		_, err := New(Options{Key: b.options.Key, Listen: addrs(listen + "/udp/0/quic-v1")}, nil)
		wantText(t, fmt.Sprint(err), want)
	}
}

func TestADiscoveredPeerIsNotDialedAtOurOwnAddress(t *testing.T) {
	t.Parallel()
	a := startNode(t, Options{AllowAny: true})
	gone := startNode(t, Options{})
	theirs := gone.info()
	_ = gone.Close()
	a.found(peer.AddrInfo{ID: theirs.ID, Addrs: append(a.Addrs(), theirs.Addrs...)})
	a.Transport.mu.Lock()
	defer a.Transport.mu.Unlock()
	if dialed := a.neighbours[theirs.ID].addrs; len(dialed) != 1 || !dialed[0].Equal(theirs.Addrs[0]) {
		t.Errorf("dials %v, and listens on %v", dialed, a.Addrs())
	}
}

func TestAPeerWithoutARouteIsExplained(t *testing.T) {
	if !inNamespace(t, "true") {
		return
	}
	_, id := newKey(t)
	nowhere := []peer.AddrInfo{{ID: id, Addrs: []ma.Multiaddr{ma.StringCast("/ip4/192.0.2.1/udp/4001/quic-v1")}}}
	a := startNode(t, Options{Listen: []ma.Multiaddr{ma.StringCast("/ip4/0.0.0.0/udp/0/quic-v1")}, Peers: nowhere})
	eventually(t, "a dial fails", func() bool { return a.Status().Peers[0].Err != nil })
	if err := a.Status().Peers[0].Err; !strings.Contains(err.Error(), "this machine has no route") {
		t.Error(err)
	}
}

package transport

import (
	"net"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestBatchesOfAnySizesArriveIntact(t *testing.T) {
	ip6 := addrs("/ip6/::1/udp/0/quic-v1")
	for name, c := range map[string]struct {
		dialer, listener Options
		lane             Lane
	}{
		"paced":                     {lane: Paced},
		"paced without offload":     {Options{NoOffload: true}, Options{NoOffload: true}, Paced},
		"offload at one end":        {Options{}, Options{NoOffload: true}, Paced},
		"paced on IPv6":             {Options{Listen: ip6}, Options{Listen: ip6}, Paced},
		"listening on IPv4, to v6":  {Options{}, Options{Listen: ip6}, Paced},
		"dialer does not listen":    {Options{Listen: ip6[:0]}, Options{}, Paced},
		"quic, asked by the dialer": {Options{Lane: QUIC}, Options{}, QUIC},
		"quic, asked by the other":  {Options{}, Options{Lane: QUIC}, QUIC},
	} {
		t.Run(name, func(t *testing.T) {
			if len(c.listener.Listen) > 0 {
				needIPv6(t)
			}
			a, b := pair(t, c.dialer, c.listener)
			if la, lb := a.link(b.ID()).Lane(), b.link(a.ID()).Lane(); la != c.lane || lb != c.lane {
				t.Fatalf("lanes are %s and %s, want %s", la, lb, c.lane)
			}
			sendMixedBatch(t, a, b)
			sendMixedBatch(t, b, a)
			if s := b.Status(); s.Forged+s.Replayed+s.Truncated+s.Stray+s.Unsent+s.Refused > 0 {
				t.Errorf("a clean link counted drops: %+v", s)
			}
		})
	}
}

func needIPv6(t *testing.T) {
	probe, err := net.ListenPacket("udp6", "[::1]:0")
	if err != nil {
		t.Skip("no IPv6 loopback:", err)
	}
	probe.Close()
}

func sendMixedBatch(t *testing.T, from, to *node) {
	t.Helper()
	var batch [][]byte
	for _, size := range slices.Concat(slices.Repeat([]int{1169}, 60), []int{40, 40, 1169, 0, 1, 9000, 9000, 300}) {
		batch = append(batch, randomBytes(size))
	}
	from.link(to.ID()).Send(batch)
	for _, datagram := range batch {
		eventually(t, "every datagram arrives once", func() bool { return to.copies(datagram) == 1 })
	}
}

func TestSimultaneousDialsSettleOnOneLink(t *testing.T) {
	for range 20 {
		a, b := startNode(t, Options{AllowAny: true}), startNode(t, Options{AllowAny: true})
		check(t, a.AddPeer(b.info()))
		check(t, b.AddPeer(a.info()))
		converse(t, a, b)
		if la, lb := a.link(b.ID()), b.link(a.ID()); la.ours != lb.theirs || la.theirs != lb.ours {
			t.Fatal("the two ends hold different links")
		}
		if a.linksSoFar() != 1 || b.linksSoFar() != 1 {
			t.Fatalf("%d and %d links came up, want one at each end", a.linksSoFar(), b.linksSoFar())
		}
		check(t, a.Close())
		check(t, b.Close())
	}
}

func TestClosingTakesTheLinkDownAtBothEndsAndFreesThePort(t *testing.T) {
	key, id := newKey(t)
	a, b := pair(t, Options{}, Options{Key: key})
	listen, old := b.Addrs(), a.link(id)
	check(t, b.Close())
	eventually(t, "the dialer's link is down", func() bool { return a.link(id) == nil })

	b = startNode(t, Options{Key: key, Listen: listen, Allow: []peer.ID{a.ID()}})
	converse(t, a, b)
	late := randomBytes(100)
	old.Send([][]byte{late})
	converse(t, a, b)
	if b.copies(late) > 0 {
		t.Error("a datagram sent on the old link arrived on the new one")
	}
}

func TestClosingInTheMiddleOfADialIsSafe(t *testing.T) {
	b := startNode(t, Options{AllowAny: true})
	for i := range 100 {
		a := startNode(t, Options{Peers: []peer.AddrInfo{b.info()}})
		time.Sleep(time.Duration(i*i) * time.Microsecond / 4)
		check(t, a.Close())
		if a.link(b.ID()) != nil {
			t.Fatal("a link outlived Close")
		}
	}
}

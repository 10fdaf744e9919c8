package transport

import (
	"bytes"
	"net/netip"
	"runtime"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rlncd/rlncd/transport/internal/seal"
)

func isData(d []byte) bool { return len(d) > 0 && seal.Kind(d[0]) == seal.Data }

func TestBadDatagramsAreCountedAndGoodOnesStillArrive(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	datagram := randomBytes(500)
	m.set(func(d []byte, _ bool) [][]byte {
		if len(d) != len(datagram)+Overhead || !isData(d) {
			return [][]byte{d}
		}
		flip := func(i int) []byte { c := bytes.Clone(d); c[i] ^= 2; return c }
		return [][]byte{
			flip(0), flip(5), flip(8), flip(100), flip(len(d) - 1), d[:200], // forged
			d[:Overhead-1], d[:1], d[:0], // truncated
			flip(1), // stray
			d, d, d,
		}
	})
	a.link(b.ID()).Send([][]byte{datagram})
	converse(t, a, b)
	if s := b.Status(); s.Forged != 6 || s.Truncated != 3 || s.Stray != 1 || s.Replayed != 2 {
		t.Errorf("counted %+v", s)
	}
	if n := b.copies(datagram); n != 1 {
		t.Errorf("the genuine datagram arrived %d times", n)
	}
}

func TestPayloadsAreNotReadableOnThePath(t *testing.T) {
	t.Parallel()
	var seen atomic.Bool
	secret := randomBytes(32)
	a, b, _ := through(t, only(func(d []byte) bool { seen.CompareAndSwap(false, bytes.Contains(d, secret)); return true }))
	a.link(b.ID()).Send([][]byte{secret})
	eventually(t, "it arrives", func() bool { return b.copies(secret) == 1 })
	if seen.Load() {
		t.Error("the payload crossed in the clear")
	}
}

func TestOnlyTheNewestAuthenticDatagramMovesALink(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	home := b.Status().Peers[0].Addr
	late, held := randomBytes(500), make(chan []byte, 1)
	m.set(only(func(d []byte) bool {
		if len(d) == len(late)+Overhead && isData(d) {
			held <- d
			return false
		}
		return true
	}))
	a.link(b.ID()).Send([][]byte{late})
	converse(t, a, b)

	m.set(cut)
	elsewhere, genuine := listenUDP(t), <-held
	forged := bytes.Clone(genuine)
	forged[7]++
	for _, d := range [][]byte{forged, genuine, genuine} {
		_, err := elsewhere.WriteToUDPAddrPort(d, b.socket())
		check(t, err)
	}
	eventually(t, "all three are seen", func() bool { return b.Status().Replayed == 1 && b.copies(late) == 1 })
	if now := b.Status().Peers[0].Addr; !now.Equal(home) {
		t.Fatalf("an old datagram moved the link from %s to %s", home, now)
	}

	moved := quicAddr(m.rebind())[0]
	m.set(pass)
	converse(t, a, b)
	if now := b.Status().Peers[0].Addr; !now.Equal(moved) || b.linksSoFar() != 1 {
		t.Errorf("after the NAT rebound to %s, link number %d leads to %s", moved, b.linksSoFar(), now)
	}
}

func TestBothLanesFitIPv6sMinimumMTU(t *testing.T) {
	t.Parallel()
	for _, lane := range []Lane{Paced, QUIC} {
		var oversize atomic.Int64
		b := startNode(t, Options{AllowAny: true, Lane: lane})
		m := newMiddlebox(t, b.socket(), only(func(d []byte) bool {
			if len(d) > 1280-40-8 {
				oversize.Add(1)
			}
			return true
		}))
		converse(t, startNode(t, Options{Peers: m.to(b.ID())}), b)
		if oversize.Load() > 0 {
			t.Errorf("lane %s sent %d datagrams that do not fit", lane, oversize.Load())
		}
	}
}

func TestIdleLinksComeUpAndStayUpAt30PercentLoss(t *testing.T) {
	t.Parallel()
	var dialers []*node
	b := startNode(t, Options{AllowAny: true})
	for seed := range uint64(4) {
		dialers = append(dialers, startNode(t, Options{Peers: newMiddlebox(t, b.socket(), lose(0.3, seed)).to(b.ID())}))
	}
	for _, a := range dialers {
		converse(t, a, b)
	}
	before := b.linksSoFar()
	time.Sleep(quiet + (maxPings+5)*pingInterval)
	for _, a := range dialers {
		converse(t, a, b)
	}
	if b.linksSoFar() != before {
		t.Errorf("%d links were lost", b.linksSoFar()-before)
	}
}

func TestPartitionTakesTheLinkDownUntilItHeals(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	m.set(cut)
	eventually(t, "both ends notice", func() bool { return a.link(b.ID()) == nil && b.link(a.ID()) == nil })
	eventually(t, "the listener forgets the peer", func() bool { return len(b.host.Network().Conns()) == 0 })
	m.set(pass)
	converse(t, a, b)
}

// crash closes n without a word reaching the other side of m.
func crash(t *testing.T, n *node, m *middlebox) {
	m.set(cut)
	check(t, n.Close())
	time.Sleep(100 * time.Millisecond) // for the middlebox to drop its last words
}

func TestRestartedDialerReplacesItsDeadLink(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	listen := a.Addrs()
	for range 10 { // more than the connections that one peer may hold
		crash(t, a, m)
		m.set(pass)
		a = startNode(t, Options{Key: a.options.Key, Listen: listen, Peers: m.to(b.ID())})
		converse(t, a, b)
	}
	eventually(t, "the dead connections are closed", func() bool { return len(b.host.Network().Conns()) == 1 })
}

func TestRestartedListenerIsNoticedWithoutATimeout(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	o := Options{Key: b.options.Key, Listen: b.Addrs(), AllowAny: true}
	crash(t, b, m)
	b = startNode(t, o)
	m.set(pass)
	converse(t, a, b)
	if reason := a.logs.FilterMessage("link down").All()[0].ContextMap()["reason"]; reason != errRestarted.Error() {
		t.Errorf("the link went down because %s", reason)
	}
}

func TestPathThatDropsThePacedLaneFallsBackToQUIC(t *testing.T) {
	t.Parallel()
	a, b, _ := through(t, only(func(d []byte) bool { return !seal.IsLane(d) }))
	if lane := a.link(b.ID()).Lane(); lane != QUIC || a.linksSoFar() != 1 {
		t.Errorf("link number %d uses lane %s", a.linksSoFar(), lane)
	}
	wantLog(t, a, "falls back to lane quic", 1)
}

func TestRepliesLeaveFromTheAddressThatWasDialed(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs 127.0.0.2")
	}
	t.Parallel()
	for _, plain := range []bool{false, true} {
		b := startNode(t, Options{AllowAny: true, NoOffload: plain, Listen: addrs("/ip4/0.0.0.0/udp/0/quic-v1")})
		m := newMiddlebox(t, netip.AddrPortFrom(netip.MustParseAddr("127.0.0.2"), b.socket().Port()), pass)
		a := startNode(t, Options{Peers: m.to(b.ID())})
		converse(t, a, b)
		if lane := a.link(b.ID()).Lane(); lane != Paced {
			t.Errorf("the link uses lane %s", lane)
		}
	}
}

func TestSendDropsRatherThanWaitForAStalledPeer(t *testing.T) {
	t.Parallel()
	b := startNode(t, Options{AllowAny: true, Lane: QUIC})
	m := newMiddlebox(t, b.socket(), pass)
	a := startNode(t, Options{Peers: m.to(b.ID())})
	converse(t, a, b)
	m.set(cut)
	link, batch := a.link(b.ID()), [][]byte{randomBytes(1169)}
	for range 2000 {
		link.Send(batch)
	}
	if unsent := a.Status().Unsent; unsent < 1000 {
		t.Errorf("only %d of 2000 datagrams were dropped", unsent)
	}
}

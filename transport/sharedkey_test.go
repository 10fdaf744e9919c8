package transport

import (
	"errors"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

func warnsOfKey(t *testing.T, nodes ...*node) {
	t.Helper()
	for _, n := range nodes {
		eventually(t, "the shared key is named", func() bool { return errors.Is(errors.Join(n.Warnings()...), ErrSharedKey) })
		wantLog(t, n, "a key is in use twice", 1)
	}
}

func TestOfTwoDialersWithOneKeyTheFirstKeepsTheLinkAndAllAreTold(t *testing.T) {
	t.Parallel()
	first, hub := pair(t, Options{}, Options{})
	second := startNode(t, Options{Key: first.options.Key, Peers: first.options.Peers})
	warnsOfKey(t, hub, first, second)
	eventually(t, "the second is declined", func() bool { return errors.Is(second.Status().Peers[0].Err, ErrSharedKey) })
	converse(t, first, hub)
	links := hub.linksSoFar()
	serial := func() uint64 {
		second.Transport.mu.Lock()
		defer second.Transport.mu.Unlock()
		return second.serial
	}
	offers := serial()
	eventually(t, "it has tried again", func() bool { return serial() >= offers+2 })
	if hub.linksSoFar() != links {
		t.Errorf("the two took turns %d times", hub.linksSoFar()-links)
	}

	check(t, first.Close())
	converse(t, second, hub)
}

func TestANodeThatOnlyListensIsToldOfAnotherWithItsKey(t *testing.T) {
	t.Parallel()
	hub, first := pair(t, Options{}, Options{})
	second := startNode(t, Options{Key: first.options.Key, Peers: []peer.AddrInfo{hub.info()}})
	warnsOfKey(t, hub, first, second)
}

func TestDialingANodeWithOurOwnKeyNamesTheCause(t *testing.T) {
	t.Parallel()
	_, meant := newKey(t)
	b := startNode(t, Options{AllowAny: true})
	a := startNode(t, Options{Key: b.options.Key, Peers: []peer.AddrInfo{{ID: meant, Addrs: b.Addrs()}}})
	wantText(t, a.failure(), ErrSharedKey.Error())
}

func TestARestartIsNotTakenForASharedKey(t *testing.T) {
	t.Parallel()
	a, b, m := through(t, pass)
	crash(t, a, m)
	a = startNode(t, Options{Key: a.options.Key, Peers: []peer.AddrInfo{b.info()}})
	converse(t, a, b)
	eventually(t, "the dead connection is closed", func() bool { return len(b.host.Network().Conns()) == 1 })
	if warnings := append(a.Warnings(), b.Warnings()...); len(warnings) > 0 {
		t.Error(warnings)
	}
}

package transport

import (
	"net"
	"sync/atomic"
	"testing"

	"github.com/rlncd/rlncd/transport/internal/lane"
	"github.com/rlncd/rlncd/transport/internal/seal"
)

// startOlder starts a node that knows no path challenge if old is set.
func startOlder(t *testing.T, o Options, old bool) *node {
	n := startNode(t, o)
	n.Transport.mu.Lock()
	defer n.Transport.mu.Unlock()
	if old {
		n.pacedFeatures = lane.SealedUDP
	}
	return n
}

// overhear counts what reaches conn.
func overhear(conn *net.UDPConn) (data, bytes *atomic.Int64) {
	data, bytes = new(atomic.Int64), new(atomic.Int64)
	go func() {
		for buffer := make([]byte, 1<<16); ; {
			n, err := conn.Read(buffer)
			if err != nil {
				return
			}
			if bytes.Add(int64(n)); isData(buffer[:n]) {
				data.Add(1)
			}
		}
	}()
	return data, bytes
}

func TestNoDataGoesToAnAddressThatDoesNotAnswer(t *testing.T) {
	t.Parallel()
	for _, old := range []bool{false, true} {
		b := startNode(t, Options{AllowAny: true})
		m := newMiddlebox(t, b.socket(), pass)
		a := startOlder(t, Options{}, old)
		check(t, a.AddPeer(m.to(b.ID())[0]))
		converse(t, a, b)
		home, victim := b.Status().Peers[0].Addr, listenUDP(t)
		data, received := overhear(victim)

		var claimed atomic.Int64
		m.set(func(d []byte, toServer bool) [][]byte {
			if !toServer || !seal.IsLane(d) {
				return [][]byte{d}
			}
			claimed.Add(int64(len(d)))
			_, _ = victim.WriteToUDPAddrPort(d, b.socket())
			return nil
		})
		for range 10 {
			converse(t, a, b)
		}
		if now := b.Status().Peers[0].Addr; !now.Equal(home) || data.Load() > 0 || received.Load() > 3*claimed.Load() {
			t.Errorf("older peer %v: the link moved from %s to %s, and the victim got %d bytes, with %d data packets", old, home, now, received.Load(), data.Load())
		}
	}
}

func TestAnOlderDialerIsFollowedOnceQUICHasValidatedItsAddress(t *testing.T) {
	t.Parallel()
	b := startNode(t, Options{AllowAny: true})
	m := newMiddlebox(t, b.socket(), pass)
	a := startOlder(t, Options{}, true)
	check(t, a.AddPeer(m.to(b.ID())[0]))
	converse(t, a, b)
	moved := quicAddr(m.rebind())[0]
	converse(t, a, b)
	if now := b.Status().Peers[0].Addr; !now.Equal(moved) || b.linksSoFar() != 1 {
		t.Errorf("after the NAT rebound to %s, link number %d leads to %s", moved, b.linksSoFar(), now)
	}
}

func TestAListenerThatMovesIsFollowed(t *testing.T) {
	t.Parallel()
	for _, old := range []bool{false, true} {
		b := startOlder(t, Options{AllowAny: true}, old)
		first := newMiddlebox(t, b.socket(), pass)
		a := startNode(t, Options{Peers: first.to(b.ID())})
		converse(t, a, b)
		// The listener's packets now come by way of a second box, which also passes the replies.
		second := newMiddlebox(t, a.socket(), pass)
		first.set(func(d []byte, toServer bool) [][]byte {
			if !toServer {
				_, _ = first.outside.WriteToUDPAddrPort(d, addrOf(second.inside))
			}
			return nil
		})
		second.set(func(d []byte, toDialer bool) [][]byte {
			if toDialer {
				return [][]byte{d}
			}
			_, _ = first.outside.WriteToUDPAddrPort(d, b.socket())
			return nil
		})
		converse(t, b, a)
		if now, want := a.Status().Peers[0].Addr, quicAddr(addrOf(second.outside))[0]; !now.Equal(want) || a.linksSoFar() != 1 {
			t.Errorf("older peer %v: link number %d leads to %s, not %s", old, a.linksSoFar(), now, want)
		}
	}
}

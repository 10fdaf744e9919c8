package transport

import (
	"flag"
	"net"
	"sync"
	"testing"
	"time"
)

var longRoundTrip = flag.Duration("round-trip", 4400*time.Millisecond, "the round trip of the long path")

// delay holds every datagram through m for d.
func delay(t *testing.T, m *middlebox, d time.Duration) {
	var held sync.WaitGroup
	stop := make(chan struct{})
	m.set(func(datagram []byte, toServer bool) [][]byte {
		out, to := m.inside, m.client
		if toServer {
			out, to = m.outside, m.server
		}
		held.Go(func() {
			select {
			case <-time.After(d):
				_, _ = out.WriteToUDP(datagram, net.UDPAddrFromAddrPort(to))
			case <-stop:
			}
		})
		return nil
	})
	t.Cleanup(func() { m.set(cut); close(stop); held.Wait() })
}

func TestALinkComesUpAndStaysUpOverALongPath(t *testing.T) {
	if testing.Short() {
		t.Skip("left out by -short")
	}
	t.Parallel()
	b := startNode(t, Options{AllowAny: true})
	m := newMiddlebox(t, b.socket(), pass)
	delay(t, m, *longRoundTrip/2)
	a := startNode(t, Options{Peers: m.to(b.ID())})
	eventually(t, "the link is up", func() bool { return a.link(b.ID()) != nil })

	// An idle link is silent for quiet and one round trip.
	l := a.link(b.ID())
	for _, end := range []*Link{l, b.link(a.ID())} {
		if bears := quiet + maxPings*pingGap(end.stream.Conn()); bears < quiet+2**longRoundTrip {
			t.Errorf("an end gives up after %v of silence", bears)
		}
	}
	datagram := randomBytes(1169)
	l.Send([][]byte{datagram})
	eventually(t, "a datagram arrives", func() bool { return b.copies(datagram) == 1 })
	if a.linksSoFar() != 1 || b.linksSoFar() != 1 || a.link(b.ID()) != l || l.Lane() != Paced {
		t.Errorf("the ends have had %d and %d links, on lane %s", a.linksSoFar(), b.linksSoFar(), l.Lane())
	}
}

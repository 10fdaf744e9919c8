package compare

import (
	"net/netip"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/tools/quicstream"
)

// A path is a row of emulated links.
type path []*emulate.Proxy

func newPath(tb testing.TB, hops int, c emulate.Conditions) (p path) {
	for hop := range uint64(hops) {
		link := emulate.NewProxy(c, 2*hop+1, 2*hop+2)
		tb.Cleanup(link.Close)
		p = append(p, link)
	}
	return p
}

// to returns the address at the path's start that leads to target at its end.
func (p path) to(tb testing.TB, target netip.AddrPort) netip.AddrPort {
	for hop := len(p) - 1; hop >= 0; hop-- {
		route, err := p[hop].Listen("127.0.0.1:0")
		check(tb, err)
		route.SetTarget(target)
		target = route.Addr()
	}
	return target
}

func check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// A flow is a sender and a receiver, connected and ready.
type flow struct {
	// start begins to send size bytes in the background.
	start func(size int64)
	// received counts the user's bytes that have arrived.
	received func() int64
}

// transfer returns the goodput of size bytes, or of those that arrive in time.
func (f flow) transfer(size int64, limit time.Duration) (mbit float64) {
	began := time.Now()
	f.start(size)
	for f.received() < size && time.Since(began) < limit {
		time.Sleep(10 * time.Millisecond)
	}
	return goodput(f.received(), time.Since(began))
}

func goodput(bytes int64, d time.Duration) (mbit float64) { return float64(bytes) * 8e-6 / d.Seconds() }

func quicFlow(tb testing.TB, p path) flow {
	var ends [2]*quicstream.Host
	for i := range ends {
		h, err := quicstream.New()
		check(tb, err)
		tb.Cleanup(func() { h.Close() })
		ends[i] = h
	}
	from, to := ends[0], ends[1]
	// On a very lossy path a handshake may fail, and libp2p then shuns the address.
	err := from.Dial(tb.Context(), to.ID(), p.to(tb, to.Socket()))
	for tries := 1; err != nil && tries < 8; tries++ {
		from.Peerstore().ClearAddrs(to.ID())
		err = from.Dial(tb.Context(), to.ID(), p.to(tb, to.Socket()))
	}
	check(tb, err)
	return flow{
		start:    func(size int64) { go from.Send(tb.Context(), to.ID(), size) }, //nolint:errcheck // what arrives is the result
		received: to.Received,
	}
}

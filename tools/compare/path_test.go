package compare

import (
	"context"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/tools/quicstream"
)

// A path is a row of emulated links.
type path []*emulate.Proxy

func newPath(tb testing.TB, seed, hops int, c emulate.Conditions) (p path) {
	for hop := range hops {
		first := uint64(100*seed + 2*hop)
		link := emulate.NewProxy(c, first, first+1)
		tb.Cleanup(link.Close)
		p = append(p, link)
	}
	return p
}

// A relaying cuts a path into the parts that each get a connection of their own.
type relaying func(path) []path

func endToEnd(p path) []path  { return []path{p} }
func atEachHop(p path) []path { return slices.Collect(slices.Chunk(p, 1)) }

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

// quicFlow has a stream on each part, and copies from one to the next.
func quicFlow(tb testing.TB, parts []path) flow {
	hosts := make([]*quicstream.Host, len(parts)+1)
	for i := range hosts {
		h, err := quicstream.New()
		check(tb, err)
		tb.Cleanup(func() { h.Close() })
		hosts[i] = h
	}
	for i, p := range parts {
		from, to := hosts[i], hosts[i+1]
		// On a very lossy path a handshake may fail, and libp2p then shuns the address.
		err := from.Dial(tb.Context(), to.ID(), p.to(tb, to.Socket()))
		for tries := 1; err != nil && tries < 8; tries++ {
			from.Peerstore().ClearAddrs(to.ID())
			err = from.Dial(tb.Context(), to.ID(), p.to(tb, to.Socket()))
		}
		check(tb, err)
		if i > 0 {
			from.Forward(tb.Context(), to.ID())
		}
	}
	return flow{
		start:    func(size int64) { go hosts[0].Send(tb.Context(), hosts[1].ID(), size) }, //nolint:errcheck // what arrives is the result
		received: hosts[len(parts)].Received,
	}
}

// A trial is a benchmark with a shorter life: its context ends and its cleanups
// run when it closes, so that nothing of it competes with the next one.
type trial struct {
	testing.TB
	ctx      context.Context
	cleanups []func()
}

func newTrial(tb testing.TB) (t *trial, end func()) {
	ctx, cancel := context.WithCancel(tb.Context())
	t = &trial{TB: tb, ctx: ctx}
	return t, func() {
		cancel()
		for _, cleanup := range slices.Backward(t.cleanups) {
			cleanup()
		}
	}
}

func (t *trial) Context() context.Context { return t.ctx }
func (t *trial) Cleanup(f func())         { t.cleanups = append(t.cleanups, f) }

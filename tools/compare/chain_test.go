package compare

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	chainHops  = 4
	chainBytes = 20 << 20
	// A flow that is not done by then is judged by what has arrived.
	chainLimit = 20 * time.Second
)

var (
	lossyLink = emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond, Loss: 0.1}
	minCut    = float64(lossyLink.Capacity()) / 1e6
)

// chainShare sends a file over four lossy hops, and returns the goodput as a share of the min-cut.
func chainShare(b *testing.B, seed int, connect func(testing.TB, path) flow) float64 {
	t, end := newTrial(b)
	defer end()
	return connect(t, newPath(t, seed, chainHops, lossyLink)).transfer(chainBytes, chainLimit) / minCut
}

// BenchmarkChain gives kcp-go and QUIC what rlncd has, a relay at each hop, and also runs them end to end.
func BenchmarkChain(b *testing.B) {
	for _, c := range []struct {
		name    string
		atOnce  int // QUIC leaves the links and the processors nearly idle
		connect func(testing.TB, path) flow
	}{
		{"rlncd", 1, rlncdFlow},
		{"kcp-relayed", 1, relayedKCP.flow},
		{"kcp-end-to-end", 1, endToEndKCP.flow},
		{"quic-relayed", 5, func(tb testing.TB, p path) flow { return quicFlow(tb, atEachHop(p)) }},
		{"quic-end-to-end", 5, func(tb testing.TB, p path) flow { return quicFlow(tb, endToEnd(p)) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			trials.Run(b, c.atOnce, func(seed int) []trials.Figure {
				return []trials.Figure{trials.Score("of-min-cut", chainShare(b, seed, c.connect))}
			})
		})
	}
}

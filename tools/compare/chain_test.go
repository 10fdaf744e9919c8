package compare

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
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

// BenchmarkChain sends a file over four lossy hops, and reports goodput as a
// share of the min-cut. rlncd has a relay at each hop; the others go end to end.
func BenchmarkChain(b *testing.B) {
	for _, c := range []struct {
		name string
		flow func(testing.TB, path) flow
	}{
		{"rlncd", rlncdFlow},
		{"kcp", func(tb testing.TB, p path) flow { return kcpFlow(tb, p, bestKCP) }},
		{"quic", quicFlow},
	} {
		b.Run(c.name, func(b *testing.B) {
			mbit := c.flow(b, newPath(b, chainHops, lossyLink)).transfer(chainBytes, chainLimit)
			b.ReportMetric(mbit, "Mbit/s")
			b.ReportMetric(mbit/minCut, "share")
			b.ReportMetric(0, "ns/op")
		})
	}
}

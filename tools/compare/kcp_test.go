package compare

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"testing"

	"github.com/juju/ratelimit"
	"github.com/xtaci/kcp-go/v5"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// kcpSettings are those that matter on a lossy path. The others are always at
// their fastest: no congestion control, no cipher, the shortest tick, the full MTU.
type kcpSettings struct {
	relays       relaying
	window       int // packets in flight
	resend       int // later acknowledgements that cause a resend; 0 leaves it to the timer
	data, parity int // Reed-Solomon shards; none if either is 0
	ackAtOnce    bool
	noDelay      int // 1 lowers the least timeout from 100 ms to 30 ms, and backs off less
	limitKbit    int // on the writer; 0 for none
}

// The best settings found for the chain. What helps most is to pace the writer
// at what the path can carry, so kcp-go is told a rate that rlncd has to find.
var (
	endToEndKCP = kcpSettings{relays: endToEnd, window: 4096, resend: 1, ackAtOnce: true, limitKbit: 7500}
	relayedKCP  = kcpSettings{relays: atEachHop, window: 2048, resend: 16, ackAtOnce: true, limitKbit: 15500}
)

func (s kcpSettings) apply(session *kcp.UDPSession) {
	session.SetNoDelay(s.noDelay, 10, s.resend, 1)
	session.SetWindowSize(s.window, 1<<15)
	session.SetMtu(emulate.DefaultMTU - emulate.HeaderBytes)
	if s.limitKbit > 0 {
		// SetRateLimit would allow a burst of one second, which overflows the link's queue.
		session.SetBucket(ratelimit.NewBucketWithRate(float64(s.limitKbit)*1000/8, 64<<10))
	}
	session.SetACKNoDelay(s.ackAtOnce)
	session.SetStreamMode(true) //nolint:staticcheck // fills every packet, which only helps kcp-go
}

// kcpChunk is a few packets, because kcp-go paces whole writes.
const kcpChunk = 8 << 10

// connect returns the sending end of a session over p, whose receiving end copies to out.
func (s kcpSettings) connect(tb testing.TB, p path, out io.Writer) io.Writer {
	const buffer = 4 << 20
	listener, err := kcp.ListenWithOptions("127.0.0.1:0", nil, s.data, s.parity)
	check(tb, err)
	tb.Cleanup(func() { listener.Close() })
	check(tb, listener.SetReadBuffer(buffer))
	sender, err := kcp.DialWithOptions(p.to(tb, netip.MustParseAddrPort(listener.Addr().String())).String(), nil, s.data, s.parity)
	check(tb, err)
	tb.Cleanup(func() { sender.Close() })
	check(tb, sender.SetReadBuffer(buffer))
	s.apply(sender)
	go func() {
		session, err := listener.AcceptKCP()
		if err != nil {
			return
		}
		defer session.Close()
		s.apply(session)
		_, _ = io.CopyBuffer(out, session, make([]byte, kcpChunk)) // what arrives is the result
	}()
	return sender
}

func (s kcpSettings) flow(tb testing.TB, p path) flow {
	received := new(counter)
	var first io.Writer = received
	for _, part := range slices.Backward(s.relays(p)) {
		first = s.connect(tb, part, first)
	}
	send := func(size int64) {
		for b := make([]byte, kcpChunk); size > 0; size -= kcpChunk {
			if _, err := first.Write(b[:min(size, kcpChunk)]); err != nil {
				return
			}
		}
	}
	return flow{start: func(size int64) { go send(size) }, received: received.Load}
}

// BenchmarkKCPSearch varies one of the best settings at a time, with one seed.
// A limit is given as a percentage of the best one.
func BenchmarkKCPSearch(b *testing.B) {
	axes := []struct {
		name   string
		values []int
		set    func(*kcpSettings, int)
	}{
		{"window", []int{512, 2048, 4096}, func(s *kcpSettings, v int) { s.window = v }},
		{"resend", []int{0, 1, 2, 16}, func(s *kcpSettings, v int) { s.resend = v }},
		{"parityPer10", []int{1, 3, 6}, func(s *kcpSettings, v int) { s.data, s.parity = 10, v }},
		{"noDelay", []int{0, 1}, func(s *kcpSettings, v int) { s.noDelay = v }},
		{"ackAtOnce", []int{0, 1}, func(s *kcpSettings, v int) { s.ackAtOnce = v == 1 }},
		{"limitPercent", []int{0, 97, 100, 103, 106, 140}, func(s *kcpSettings, v int) { s.limitKbit = s.limitKbit * v / 100 }},
	}
	for name, best := range map[string]kcpSettings{"relayed": relayedKCP, "end-to-end": endToEndKCP} {
		for _, axis := range axes {
			for _, value := range axis.values {
				b.Run(fmt.Sprintf("%s/%s=%d", name, axis.name, value), func(b *testing.B) {
					settings := best
					axis.set(&settings, value)
					b.ReportMetric(chainShare(b, 1, settings.flow), "of-min-cut")
					b.ReportMetric(0, "ns/op")
				})
			}
		}
	}
}

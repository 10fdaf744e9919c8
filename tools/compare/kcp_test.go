package compare

import (
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/xtaci/kcp-go/v5"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// kcpSettings are those that matter on a lossy path. The others are always at
// their fastest: no congestion control, no cipher, the shortest timers, the full MTU.
type kcpSettings struct {
	window       int // packets in flight
	resend       int // later acknowledgements that cause a resend; 0 leaves it to the timer
	data, parity int // Reed-Solomon shards; none if either is 0
	ackAtOnce    bool
	limitMbit    int // on the writer; 0 for none
}

var bestKCP = kcpSettings{window: 2048, resend: 1, ackAtOnce: true}

func (s kcpSettings) apply(session *kcp.UDPSession) {
	session.SetNoDelay(1, 10, s.resend, 1)
	session.SetWindowSize(s.window, 1<<15)
	session.SetMtu(emulate.DefaultMTU - emulate.HeaderBytes)
	session.SetRateLimit(uint32(s.limitMbit * 1e6 / 8))
	session.SetACKNoDelay(s.ackAtOnce)
	session.SetStreamMode(true) //nolint:staticcheck // fills every packet, which only helps kcp-go
}

func kcpFlow(tb testing.TB, p path, s kcpSettings) flow {
	const buffer, chunk = 4 << 20, 64 << 10
	listener, err := kcp.ListenWithOptions("127.0.0.1:0", nil, s.data, s.parity)
	check(tb, err)
	tb.Cleanup(func() { listener.Close() })
	check(tb, listener.SetReadBuffer(buffer))
	sender, err := kcp.DialWithOptions(p.to(tb, netip.MustParseAddrPort(listener.Addr().String())).String(), nil, s.data, s.parity)
	check(tb, err)
	tb.Cleanup(func() { sender.Close() })
	check(tb, sender.SetReadBuffer(buffer))
	s.apply(sender)

	var received atomic.Int64
	go func() {
		session, err := listener.AcceptKCP()
		if err != nil {
			return
		}
		defer session.Close()
		s.apply(session)
		for b := make([]byte, chunk); err == nil; {
			var n int
			n, err = session.Read(b)
			received.Add(int64(n))
		}
	}()
	send := func(size int64) {
		for b := make([]byte, chunk); size > 0; size -= chunk {
			if _, err := sender.Write(b[:min(size, chunk)]); err != nil {
				return
			}
		}
	}
	return flow{start: func(size int64) { go send(size) }, received: received.Load}
}

// BenchmarkKCPSearch varies one of bestKCP's settings at a time, and reports
// each value's share of the min-cut. The values run side by side, each on a chain of its own.
func BenchmarkKCPSearch(b *testing.B) {
	for _, axis := range []struct {
		name   string
		values []int
		set    func(*kcpSettings, int)
	}{
		{"window", []int{512, 1024, 2048, 4096, 8192}, func(s *kcpSettings, v int) { s.window = v }},
		{"resend", []int{0, 1, 2, 4, 32}, func(s *kcpSettings, v int) { s.resend = v }},
		{"parityPer10", []int{0, 1, 3, 6, 10}, func(s *kcpSettings, v int) { s.data, s.parity = 10, v }},
		{"ackAtOnce", []int{0, 1}, func(s *kcpSettings, v int) { s.ackAtOnce = v == 1 }},
		{"limitMbit", []int{0, 7, 8, 9, 10, 12}, func(s *kcpSettings, v int) { s.limitMbit = v }},
	} {
		b.Run(axis.name, func(b *testing.B) {
			shares := make([]float64, len(axis.values))
			var runs sync.WaitGroup
			for i, value := range axis.values {
				settings := bestKCP
				axis.set(&settings, value)
				f := kcpFlow(b, newPath(b, chainHops, lossyLink), settings)
				runs.Go(func() { shares[i] = f.transfer(chainBytes, chainLimit) / minCut })
			}
			runs.Wait()
			for i, value := range axis.values {
				b.ReportMetric(shares[i], fmt.Sprint("share@", value))
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}

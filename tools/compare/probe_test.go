package compare

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"
)

// probeEvery keeps a probe's load under 6 kbit/s.
const probeEvery = 50 * time.Millisecond

// A probe measures a path's one-way delay with small datagrams of its own.
type probe struct {
	tb     testing.TB
	mu     sync.Mutex
	delays []time.Duration
}

func startProbe(tb testing.TB, p path) *probe {
	in, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	check(tb, err)
	tb.Cleanup(func() { in.Close() })
	out, err := net.DialUDP("udp", nil, net.UDPAddrFromAddrPort(p.to(tb, netip.MustParseAddrPort(in.LocalAddr().String()))))
	check(tb, err)
	tb.Cleanup(func() { out.Close() })

	pr, began := &probe{tb: tb}, time.Now()
	go func() {
		for {
			if _, err := out.Write(binary.BigEndian.AppendUint64(nil, uint64(time.Since(began)))); err != nil {
				return
			}
			time.Sleep(probeEvery)
		}
	}()
	go func() {
		var stamp [8]byte
		for {
			if _, err := in.Read(stamp[:]); err != nil {
				return
			}
			pr.mu.Lock()
			pr.delays = append(pr.delays, time.Since(began)-time.Duration(binary.BigEndian.Uint64(stamp[:])))
			pr.mu.Unlock()
		}
	}()
	return pr
}

// delay returns a quantile of the delays so far.
func (p *probe) delay(quantile float64) time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.delays) == 0 {
		p.tb.Fatal("no probe has crossed the path")
	}
	slices.Sort(p.delays)
	return p.delays[int(quantile*float64(len(p.delays)-1))]
}

package compare

import (
	"fmt"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
)

// The latency settings that are tried for each hop. The least is two round trips.
const (
	srtLeast = 40 * time.Millisecond
	srtStep  = 20 * time.Millisecond
	srtMost  = 400 * time.Millisecond
)

// srtStream has srt-live-transmit, from Debian's srt-tools, at both ends of each link.
// It gets SRT's aggressive retransmission, and no limit on the bandwidth for that.
func srtStream(tb testing.TB, p path, latency time.Duration) stream {
	options := fmt.Sprintf("latency=%d&retransmitalgo=0&maxbw=-1", latency.Milliseconds())
	out, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	check(tb, err)
	tb.Cleanup(func() { out.Close() })
	to := fmt.Sprint("udp://", out.LocalAddr())
	for hop := len(p) - 1; hop >= 0; hop-- {
		at := freeSocket(tb)
		transmit(tb, fmt.Sprintf("srt://%v?mode=listener&adapter=%v&%s", at, at.Addr(), options), to)
		to = fmt.Sprintf("srt://%v?mode=caller&%s", p[hop:hop+1].to(tb, at), options)
	}
	first := freeSocket(tb)
	transmit(tb, fmt.Sprint("udp://", first), to)
	in, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(first))
	check(tb, err)
	tb.Cleanup(func() { in.Close() })
	return stream{in, out}
}

func freeSocket(tb testing.TB) netip.AddrPort {
	at, err := fleet.FreeSocket()
	check(tb, err)
	return at
}

func transmit(tb testing.TB, from, to string) {
	cmd := fleet.Program{Path: "srt-live-transmit"}.Command(tb.Context(), "-quiet", "-buffering:1", from, to)
	if err := cmd.Start(); err != nil {
		tb.Fatalf("%v: install srt-tools", err)
	}
	tb.Cleanup(func() { _ = cmd.Wait() }) // the end of the context kills it
}

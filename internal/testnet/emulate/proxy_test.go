package emulate

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/rlncd/rlncd/internal/units"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type endpoint struct {
	*net.UDPConn
	tb testing.TB
}

func newEndpoint(tb testing.TB) endpoint {
	conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { conn.Close() })
	return endpoint{conn, tb}
}

func (e endpoint) addr() netip.AddrPort { return e.LocalAddr().(*net.UDPAddr).AddrPort() }

func (e endpoint) send(data []byte, to netip.AddrPort) {
	if _, err := e.WriteToUDPAddrPort(data, to); err != nil {
		e.tb.Fatal(err)
	}
}

func (e endpoint) receive() ([]byte, netip.AddrPort) {
	buf := make([]byte, 2000)
	_ = e.SetReadDeadline(time.Now().Add(20 * time.Second))
	n, from, err := e.ReadFromUDPAddrPort(buf)
	if err != nil {
		e.tb.Fatal(err)
	}
	return buf[:n], from
}

func newProxy(tb testing.TB, c Conditions) *Proxy {
	p := NewProxy(c, 1, 2)
	tb.Cleanup(p.Close)
	return p
}

func routeTo(tb testing.TB, p *Proxy, target string) netip.AddrPort {
	r, err := p.Listen("127.0.0.1:0")
	if err == nil {
		err = r.Follow(target)
	}
	if err != nil {
		tb.Fatal(err)
	}
	for deadline := time.Now().Add(20 * time.Second); r.target.Load() == nil && time.Now().Before(deadline); {
		time.Sleep(time.Millisecond)
	}
	return r.Addr()
}

func TestEachClientGetsItsOwnAnswerAfterTheRoundTrip(t *testing.T) {
	const delay = 5 * units.Millisecond
	server := newEndpoint(t)
	via := routeTo(t, newProxy(t, Conditions{Delay: delay}), fmt.Sprint("localhost:", server.addr().Port()))
	for i := range maxClients + 2 {
		client, start := newEndpoint(t), time.Now()
		client.send([]byte{byte(i)}, via)
		server.send(server.receive())
		if got, from := client.receive(); !slices.Equal(got, []byte{byte(i)}) || from != via {
			t.Fatalf("client %d got %v from %v", i, got, from)
		}
		if took := time.Since(start); took < 2*(delay.Std()-timerLead) {
			t.Fatalf("the round trip took only %v", took)
		}
	}
}

func TestTheProxyLosesWhatTheModelLoses(t *testing.T) {
	c := Conditions{Loss: 0.3, Duplicate: 0.2}
	client, server := newEndpoint(t), newEndpoint(t)
	via := routeTo(t, newProxy(t, c), server.addr().String())
	for i, fate := range offer(c, 1, 200, time.Second) {
		client.send([]byte{byte(i)}, via)
		for range fate {
			if got, _ := server.receive(); got[0] != byte(i) {
				t.Fatalf("got datagram %d, want %d", got[0], i)
			}
		}
	}
}

func TestRoutesShareTheRate(t *testing.T) {
	const each = 20
	p := newProxy(t, Conditions{Rate: 10 * units.Mbit})
	client, servers := newEndpoint(t), []endpoint{newEndpoint(t), newEndpoint(t)}
	start := time.Now()
	for _, server := range servers {
		via := routeTo(t, p, server.addr().String())
		for range each {
			client.send(make([]byte, payload), via)
		}
	}
	for i := range 2 * each {
		servers[i/each].receive()
	}
	if took := time.Since(start); took < 2*each*time.Millisecond-timerLead {
		t.Errorf("two flows passed in %v, faster than the link's rate", took)
	}
	if forward, back := p.Counters(); forward.Bytes != 2*each*1250 || back != (Counters{}) {
		t.Errorf("counters %+v and %+v", forward, back)
	}
}

func TestBurstsKeepTheirBoundariesThroughTwoProxies(t *testing.T) {
	c := Conditions{Rate: 100 * units.Gbit, Delay: 2 * units.Millisecond}
	client, server := newEndpoint(t), newEndpoint(t)
	via := routeTo(t, newProxy(t, c), routeTo(t, newProxy(t, c), server.addr().String()).String())
	datagram := func(i int) []byte { return slices.Repeat([]byte{byte(i)}, 1000-i/7*100) }
	for i := range 60 {
		client.send(datagram(i), via)
	}
	for i := range 60 {
		if got, _ := server.receive(); !slices.Equal(got, datagram(i)) {
			t.Fatalf("datagram %d came as %d bytes of %d", i, len(got), got[0])
		}
	}
}

// BenchmarkProxyDelay reports how far the real delay lies from the one asked for.
func BenchmarkProxyDelay(b *testing.B) {
	const delay = 10 * units.Millisecond
	client, server := newEndpoint(b), newEndpoint(b)
	via := routeTo(b, newProxy(b, Conditions{Delay: delay}), server.addr().String())
	var errs []time.Duration
	for b.Loop() {
		start := time.Now()
		client.send([]byte{0}, via)
		server.receive()
		errs = append(errs, time.Since(start)-delay.Std())
	}
	slices.Sort(errs)
	b.ReportMetric(float64(errs[len(errs)/2].Microseconds()), "µs-median-error")
	b.ReportMetric(float64(errs[len(errs)*99/100].Microseconds()), "µs-p99-error")
}

package transport

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

// counter is a Handler that only counts.
type counter struct {
	links    chan *Link
	received atomic.Int64
	progress chan struct{}
}

func (c *counter) LinkUp(l *Link) { c.links <- l }
func (c *counter) LinkDown(*Link) {}

func (c *counter) Receive(_ *Link, datagrams [][]byte) {
	c.received.Add(int64(len(datagrams)))
	select {
	case c.progress <- struct{}{}:
	default:
	}
}

func startCounter(t testing.TB, o Options) (*Transport, *counter) {
	c := &counter{links: make(chan *Link, 16), progress: make(chan struct{}, 1)}
	o.Key, _ = newKey(t)
	o.Listen, o.AllowAny = loopback(), true
	transport, err := New(o, c)
	check(t, err)
	t.Cleanup(func() { transport.Close() })
	return transport, c
}

// countedLink returns a link, and the counter at its far end.
func countedLink(t testing.TB, o Options) (*Link, *counter) {
	b, far := startCounter(t, o)
	o.Peers = []peer.AddrInfo{{ID: b.ID(), Addrs: b.Addrs()}}
	_, near := startCounter(t, o)
	return <-near.links, far
}

func rows(count int) [][]byte { return slices.Repeat([][]byte{randomBytes(1169)}, count) }

func TestPacedLaneAllocatesNothingAtEitherEnd(t *testing.T) {
	for _, plain := range []bool{false, true} {
		link, far := countedLink(t, Options{NoOffload: plain})
		batch, sent := rows(32), int64(0)
		allocations := testing.AllocsPerRun(500, func() {
			link.Send(batch)
			for sent += int64(len(batch)); far.received.Load() < sent; {
				<-far.progress
			}
		})
		if allocations > 0 {
			t.Errorf("NoOffload %v: %v allocations per batch", plain, allocations)
		}
	}
}

// BenchmarkLane sends rows over loopback, with few enough in flight that none is lost.
func BenchmarkLane(b *testing.B) {
	for _, c := range []struct {
		name     string
		options  Options
		inFlight int64
	}{{"paced", Options{}, 1024}, {"paced-no-offload", Options{NoOffload: true}, 1024}, {"quic", Options{Lane: QUIC}, 64}} {
		b.Run(c.name, func(b *testing.B) {
			link, far := countedLink(b, c.options)
			batch, sent := rows(54), int64(0)
			for b.Loop() {
				for sent-far.received.Load() > c.inFlight {
					<-far.progress
				}
				link.Send(batch)
				sent += int64(len(batch))
			}
			b.ReportMetric(float64(far.received.Load())*1169*8e-9/b.Elapsed().Seconds(), "Gbit/s")
		})
	}
}

// BenchmarkStart builds a chain, and reports the cost of one node with its links.
func BenchmarkStart(b *testing.B) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	last, _ := startCounter(b, Options{})
	bytes, goroutines := heap(), runtime.NumGoroutine()
	for b.Loop() {
		var c *counter
		last, c = startCounter(b, Options{Peers: []peer.AddrInfo{{ID: last.ID(), Addrs: last.Addrs()}}})
		<-c.links
	}
	b.ReportMetric((heap()-bytes)/1024/float64(b.N), "KiB/node")
	b.ReportMetric(float64(runtime.NumGoroutine()-goroutines)/float64(b.N), "goroutines/node")
}

// BenchmarkConnectUnderLoss times a link's coming up at 30% loss each way.
func BenchmarkConnectUnderLoss(b *testing.B) {
	server := startNode(b, Options{AllowAny: true})
	times := make(chan time.Duration, b.N)
	for seed := range uint64(b.N) {
		began := time.Now()
		_, c := startCounter(b, Options{Peers: newMiddlebox(b, server.socket(), lose(0.3, seed)).to(server.ID())})
		go func() { <-c.links; times <- time.Since(began) }()
		time.Sleep(20 * time.Millisecond)
	}
	sorted := make([]time.Duration, b.N)
	for i := range sorted {
		sorted[i] = <-times
	}
	slices.Sort(sorted)
	b.ReportMetric(sorted[b.N/2].Seconds(), "median-s")
	b.ReportMetric(sorted[b.N*9/10].Seconds(), "p90-s")
	b.ReportMetric(sorted[b.N*99/100].Seconds(), "p99-s")
}

package emulate

import (
	"context"
	"sync"
	"sync/atomic"
	"time"
)

// Proxy is a link for real UDP datagrams. All its routes share its two
// directions, so several flows can meet at one bottleneck.
type Proxy struct {
	forward, back *wire
	awaitsClient  atomic.Bool // to start the clock

	ctx     context.Context
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// NewProxy returns a link with the same conditions both ways, between nodes without limits.
func NewProxy(c Conditions, forwardSeed, backSeed uint64) *Proxy {
	return NewLink(&End{Conditions: c, Seed: forwardSeed}, &End{Conditions: c, Seed: backSeed})
}

// NewLink returns a link without routes. Forward is from a route's clients to its target.
// If each node's process emulates its own end, each passes nil for the other.
func NewLink(client, target *End) *Proxy {
	p := &Proxy{forward: newWire(NewPath(client, target)), back: newWire(NewPath(target, client))}
	p.SetClock(0)
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.workers.Go(func() { p.forward.run(p.ctx) })
	p.workers.Go(func() { p.back.run(p.ctx) })
	return p
}

// Set changes the conditions in both directions.
func (p *Proxy) Set(c Conditions) { p.SetEach(c, c) }

// SetEach changes the conditions of each direction. It ignores those of an end that another process emulates.
func (p *Proxy) SetEach(forward, back Conditions) {
	p.forward.change(func(path *Path) { path.Set(forward) })
	p.back.change(func(path *Path) { path.Set(back) })
}

// SetClock says how long ago the run started, which is where traces stand.
// Without it they count from the making of the proxy.
func (p *Proxy) SetClock(elapsed time.Duration) {
	p.setOrigin(time.Since(epoch) - elapsed)
}

// StartClockAtNextDatagram has traces begin when a client next sends, so that it meets the same trace however late it starts.
func (p *Proxy) StartClockAtNextDatagram() { p.awaitsClient.Store(true) }

func (p *Proxy) setOrigin(origin time.Duration) {
	p.each(func(path *Path) { path.SetOrigin(origin) })
}

// UseTraces replaces the traces of both ends.
func (p *Proxy) UseTraces(traces Traces) { p.each(func(path *Path) { path.UseTraces(traces) }) }

func (p *Proxy) each(change func(*Path)) {
	p.forward.change(change)
	p.back.change(change)
}

// Counters returns the totals of each direction.
func (p *Proxy) Counters() (forward, back Counters) { return p.forward.counters(), p.back.counters() }

// Close drops what is in flight, closes every route and waits for them.
func (p *Proxy) Close() {
	p.stop()
	p.workers.Wait()
}

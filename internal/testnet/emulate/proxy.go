package emulate

import (
	"context"
	"sync"
	"time"
)

// Proxy is a link for real UDP datagrams. All its routes share its two
// directions, so several flows can meet at one bottleneck.
type Proxy struct {
	forward, back *wire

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
	p.forward.set(forward)
	p.back.set(back)
}

// SetClock says how long ago the run started, which is where traces stand.
// Without it they count from the making of the proxy.
func (p *Proxy) SetClock(elapsed time.Duration) {
	origin := time.Since(epoch) - elapsed
	p.forward.setOrigin(origin)
	p.back.setOrigin(origin)
}

// Counters returns the totals of each direction.
func (p *Proxy) Counters() (forward, back Counters) { return p.forward.counters(), p.back.counters() }

// Close drops what is in flight, closes every route and waits for them.
func (p *Proxy) Close() {
	p.stop()
	p.workers.Wait()
}

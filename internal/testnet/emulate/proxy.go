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

// NewProxy returns a link without routes. Forward is from a route's clients to its target.
func NewProxy(c Conditions, forwardSeed, backSeed uint64) *Proxy {
	origin := time.Now()
	p := &Proxy{forward: newWire(NewModel(c, forwardSeed), origin), back: newWire(NewModel(c, backSeed), origin)}
	p.ctx, p.stop = context.WithCancel(context.Background())
	p.workers.Go(func() { p.forward.run(p.ctx) })
	p.workers.Go(func() { p.back.run(p.ctx) })
	return p
}

// Set changes the conditions in both directions.
func (p *Proxy) Set(c Conditions) {
	p.forward.set(c)
	p.back.set(c)
}

// Counters returns the totals of each direction.
func (p *Proxy) Counters() (forward, back Counters) { return p.forward.counters(), p.back.counters() }

// Close drops what is in flight, closes every route and waits for them.
func (p *Proxy) Close() {
	p.stop()
	p.workers.Wait()
}

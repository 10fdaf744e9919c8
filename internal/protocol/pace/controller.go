package pace

import (
	"math"
	"time"
)

// Rates are in bytes per second, sizes in bytes on the wire.
const (
	fullSize = 1222
	minRate  = 500
	maxRate  = 5e9

	// A new link may send one generation and its repairs without an answer.
	initialRate   = 1.2e6
	initialWindow = 40 * fullSize
	// Links that may start at once through one uplink divide sharedWindow, down to a quarter of initialWindow each.
	sharedWindow = 3 * initialWindow
	minWindow    = 2 * fullSize
	maxWindow    = maxFlight * fullSize
	// No more than maxQueued are in flight beyond two round trips' worth. On a fast link a busy
	// receiver looks like jitter, and the margin for that would overflow its socket.
	maxQueued = 2 << 20

	// A starting link sends at startGain times the delivery rate. Each byte
	// that is answered lets startFlight more go, so that a long path need not
	// wait for its window as well as for its rate.
	startGain   = 2
	startFlight = 32
	// It measures that rate over startSpan, which a short message can fill.
	startSpan = 10 * time.Millisecond
	// A busy link starts again after restartCycles without a queue.
	restartCycles = 6
	// A link may queue shortGain of a target's worth of the capacity that it does not get.
	shortGain = 0.7
	// An unused window halves every idleLife.
	idleLife = 30 * time.Second
	// ackSlack is how long a link goes on at the delivery rate when acks are missing.
	ackSlack = 6 * ackInterval
)

// controller keeps a window of
//
//	rate × (loop + goal) + a few datagrams
//
// in flight. While the queue is shorter than the goal that is more than the
// link has carried, so the window grows, and with a longer queue it shrinks.
// Loss enters only through the ceiling, and only if it is overflow.
type controller struct {
	path
	loss    losses
	policer policer
	ceiling ceiling
	drain   drain

	window, limit float64
	// capacity is the highest delivery rate, and peak the highest that the window
	// has kept up. Both fade over idleLife.
	capacity, peak float64
	// startRate is the pacing rate while the link starts, and 0 afterwards.
	startRate float64
	// overshoot is the window with which the start ended, for one more cycle.
	// Much of it may have overflowed, so waiting for it would idle the link.
	overshoot float64
	// The times of the last sample: of any kind, of a row, of something that
	// had to wait, and that showed a queue or a link not in full use.
	heard, heardRow, used, filled time.Duration
	// cutAt is when the window last fell at once. What left before then is no guide.
	cutAt time.Duration
}

func newController(now time.Duration, limit float64) controller {
	if limit <= 0 {
		limit = maxRate
	}
	const guess = 100 * time.Millisecond
	c := controller{
		path:   path{srtt: guess, loop: guess},
		drain:  drain{began: now, emptied: now},
		window: initialWindow, limit: limit, startRate: initialRate,
		heard: now, used: now, filled: now,
	}
	c.policer.open(now)
	return c
}

func (c *controller) starting() bool { return c.startRate > 0 }

func (c *controller) bounded(rate float64) float64 { return min(max(rate, minRate), c.limit) }

// pacing is the rate that spreads the window over a cycle.
func (c *controller) pacing() float64 {
	if c.starting() {
		return c.bounded(c.startRate)
	}
	return c.bounded(c.window / c.cycle().Seconds())
}

// pacingAt is the rate to send at with so many bytes in flight.
func (c *controller) pacingAt(flight float64) float64 {
	switch rate := c.pacing(); {
	case c.starting():
		return rate
	case flight < c.window:
		// A long queue that the acks tell of may have gone by now.
		return c.bounded(c.window / (c.loop + min(c.queue, max(c.target(), c.stake()))).Seconds())
	case flight > c.window+minWindow:
		// Acks are late. Keep the link busy, but add nothing to its queue.
		return c.bounded(max(min(rate, c.rate), rate/2))
	default:
		return rate
	}
}

// flightCap is the bytes in flight at which sending stops.
func (c *controller) flightCap() float64 {
	flight := c.window
	if !c.starting() {
		flight = max(c.window, c.overshoot)*(1+ratio(ackSlack+min(c.rttVar, c.cycle()), c.cycle())) + minWindow
	}
	return min(flight+c.unheard(), 2*c.pacing()*c.minRTT.Seconds()+maxQueued)
}

// queued tells that loss may be overflow.
func (c *controller) queued() bool { return c.queue > c.target()+c.margin() }

// unheard is how much more must be in flight for an ack to come back, where most
// datagrams are lost. A datagram and its ack both have to get through.
func (c *controller) unheard() float64 {
	if c.queued() {
		return 0
	}
	tries := max(0.5/(1-min(c.loss.recent, maxRandom)), 1)
	return (tries-1)*2*ackSlack.Seconds()*c.pacing() + (tries*tries-1)*4*minWindow
}

// burst is how far a late sender may catch up at once.
func (c *controller) burst() time.Duration {
	if c.ceiling.set() {
		return min(max(c.ceiling.depth/2, visible), c.goal())
	}
	return max(minTarget, c.goal()-c.target())
}

// wanted is the window for a delivery rate. The extra datagrams weigh more in a
// small window than in a large one, which evens out links that share a queue.
// There are more of them while the rate is short of the path's capacity.
func (c *controller) wanted(rate float64) float64 {
	window := rate * (c.loop + c.goal()).Seconds()
	root, short := math.Sqrt(window*fullSize), (c.capacity-rate)*c.target().Seconds()
	return window + max(1.5*fullSize, root/2, min(shortGain*short, 2*root))
}

func (c *controller) setWindow(window float64) {
	if c.ceiling.set() {
		window = min(window, c.ceiling.window)
	}
	c.window = max(min(window, c.wanted(2*c.limit), maxWindow), minWindow)
}

// onSample returns the time until which the sender must pause, if any.
func (c *controller) onSample(now time.Duration, s sample) time.Duration {
	if !s.small() {
		c.heardRow = now
	} else if s.waited && c.sampled && now-c.heardRow < 4*c.cycle() {
		return 0 // among rows it would look like a queue that has gone
	}
	base, answered, elapsed := c.base, s.total-c.last.total, min(now-c.heard, c.cycle())
	c.heard, c.grain = now, seconds(fullSize/c.pacing())
	// The first window after a pause builds its own queue, which is no spread.
	c.observe(now, s, c.drain.disturbs(s), s.starved > initialWindow && float64(s.total-s.starved) < c.window)
	least := rateSpan
	if c.starting() {
		least = startSpan
	}
	// A rate is the link's own only if there was always something to send.
	backlog := s.waited && c.anchor.total > s.starved
	span := c.measure(least, c.policer.credible())
	if s.at >= c.cutAt {
		c.overshoot = 0
	}
	if c.base < base-max(visible, c.spread) {
		// What passed for an empty queue was not.
		c.loss.byQueue, c.policer.usual = [levels]tally{}, tally{}
	}
	if span > 0 {
		c.capacity = max(c.capacity*(1-ratio(span, idleLife)), c.rate)
	}
	c.weighOthers(now, s)
	c.age(now, s)

	empty := c.queue < c.foreign()+(c.target()+c.margin())/2
	if !empty || !backlog {
		c.filled = now
	}
	switch {
	case c.starting():
		c.start(now, s, answered, empty, backlog && span > 0)
		return 0
	case c.ceiling.set():
		if s.waited && c.policer.suspect <= maxLoss { // a long experiment needs a steady rate
			c.ceiling.lift(c.window, ratio(now-c.cutAt, c.cycle()), ratio(elapsed, c.cycle()), c.drain.lacking)
		}
	case now-c.filled > restartCycles*c.cycle() && c.pacing() < c.limit:
		c.startRate = c.pacing()
	}
	if span > 0 && !c.drain.active && s.at >= max(c.drain.ended, c.cutAt) {
		c.follow(span, backlog)
	}
	return c.planDrain(now, s, backlog)
}

// follow moves the window toward the one for the rate just measured over span:
// up within half a cycle, and down within a whole one.
func (c *controller) follow(span time.Duration, backlog bool) {
	c.peak = max(c.peak*(1-ratio(span, idleLife)), min(c.rate, c.pacing()))
	change, weight := c.wanted(c.rate)-c.window, ratio(span, c.cycle())
	if change > 0 {
		c.setWindow(c.window + change*min(2*weight, 1))
	} else if backlog && c.queue > c.goal() {
		c.setWindow(c.window + change*min(weight, 0.5))
	}
}

// start raises the rate until a queue shows.
func (c *controller) start(now time.Duration, s sample, answered int64, empty, measured bool) {
	c.startRate = min(max(c.startRate, startGain*c.rate), c.limit)
	c.drain.reached = max(c.drain.reached, min(c.rate, c.startRate/startGain))
	var rate float64
	switch {
	case measured && min(c.queue, c.foreign()) > c.target():
		rate = c.rate // the link is full already, so more would only push others out
	case s.alone && !empty:
	case empty && s.waited:
		enough := 1.25 * c.startRate * (c.cycle() + c.target()).Seconds()
		c.window = max(c.window, min(c.window+startFlight*float64(answered), enough, maxWindow))
	case measured && !empty && c.queue > c.foreign()+c.target()/2+min(2*c.spread, c.target()):
		rate = c.rate
	case s.pressed && c.queue > 4*c.goal():
		// On a slow link too little of the first window may survive to be measured.
		rate = min(float64(s.total-s.starved), c.window) / c.cycle().Seconds()
	}
	if rate > 0 {
		c.startRate, c.cutAt, c.overshoot, c.loss.answered = 0, now, c.window, now
		c.policer.open(now)
		c.setWindow(c.wanted(rate))
	}
}

// age lets a link that is not in full use forget its window.
func (c *controller) age(now time.Duration, s sample) {
	if s.waited {
		c.used = now
	} else if now-c.used > idleLife && c.window > initialWindow {
		c.used, c.ceiling, c.startRate = now, ceiling{}, max(c.pacing()/2, initialRate)
		c.window = max(c.window/2, initialWindow)
	}
}

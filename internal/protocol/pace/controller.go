package pace

import "time"

const (
	// Rates are in bytes per second, sizes in bytes on the wire.
	fullSize    = 1222
	initialRate = 600e3
	minRate     = 8e3
	maxRate     = 5e9

	// defaultTarget is the queue that a busy link keeps. It rides out a late
	// timer, and adds little to a path's delay.
	defaultTarget = 6 * time.Millisecond
	minTarget     = time.Millisecond
	// drainEvery is how often the queue is emptied to see the path's own delay.
	drainEvery = 2500 * time.Millisecond
)

// round is about one round trip of samples.
type round struct {
	began   time.Duration
	arrival time.Duration // the receiver's clock at the start
	total   int64
	// queue is the least seen: what stood throughout.
	queue time.Duration
	// limited tells that the sender had to wait.
	limited bool
}

// controller sets the pacing rate once per round.
//
// The receiver's clock shows how fast the sent bytes, lost ones included, get
// through. While a queue stands, that is the link's rate B, and the next rate
// is B·(1 + (target - queue)/τ), with τ three round trips. Without a queue the
// rate grows, faster each round.
type controller struct {
	delays
	loss  losses
	rival rival
	round round

	rate, limit float64
	target      time.Duration
	// calm counts the rounds in a row at full rate without a queue.
	calm int
	// through is B, smoothed, and best its peak in the last second or two.
	through, best float64
	// queue stood in the last round, latest is the last sample, and deepest
	// the longest that the link has held.
	queue, latest, deepest time.Duration
	// ceiling is below limit after a short queue has overflowed, clear rounds ago.
	ceiling, beforeCut float64
	clear              int

	// resumed is the byte count at which sending last went on after a silence.
	resumed int64

	drained, now time.Duration
}

// startCalm makes a new link double its rate each round.
const startCalm = 8

func newController(now time.Duration, limit float64) controller {
	if limit <= 0 {
		limit = maxRate
	}
	return controller{
		delays: delays{srtt: 100 * time.Millisecond, minRTT: 20 * time.Millisecond},
		rate:   min(initialRate, limit), limit: limit, ceiling: limit,
		target: defaultTarget, calm: startCalm, drained: now,
	}
}

// goal is the queue to keep. Jitter looks like a queue, so it adds to it.
func (c *controller) goal() time.Duration {
	// So do two datagrams on a slow link, but a low rate may also be a rival's doing.
	goal := c.target + 2*c.jitter + min(seconds(2*fullSize/c.rate), 2*defaultTarget)
	if c.target == defaultTarget {
		goal += c.minRTT / 10
	}
	return goal
}

// burst is how far a late sender may catch up at once.
func (c *controller) burst() time.Duration {
	if c.deep() {
		// The queue has drained meanwhile, and has room for more than the goal.
		return min(c.deepest/2, 2*c.goal())
	}
	return min(max(c.target, 2*time.Millisecond), 4*time.Millisecond)
}

// window bounds the bytes in flight, for when acks stop coming.
func (c *controller) window() float64 {
	acks := 4 * min(ackInterval, seconds(ackEvery*fullSize/c.rate))
	span := c.minRTT + c.minRTT/2 + acks + 2*c.goal()
	if c.rival.present {
		span = max(span, 2*c.srtt)
	} else {
		// The queue of the other direction holds the acks up.
		span = max(span, c.srtt-c.latest+acks+c.goal())
	}
	return c.rate*span.Seconds() + 4*fullSize
}

func (c *controller) set(rate float64) { c.rate = max(min(rate, c.ceiling), min(minRate, c.limit)) }

// onSample returns the time until which the sender must pause, if any.
func (c *controller) onSample(now time.Duration, s sample) time.Duration {
	// A round must not span a silence, or it would measure that.
	// Behind a long queue a silence is only the wait for the window.
	waited := c.round.limited && c.swamped()
	first := !c.sampled || c.round.total < c.resumed && s.total >= c.resumed && !waited
	queue := c.observe(now, s)
	c.rebase(now, queue, c.latest, c.goal())
	c.now, c.latest = now, queue
	r := &c.round
	r.queue = min(r.queue, queue)
	elapsed := c.arrival - r.arrival
	if !first && (s.sentAt < r.began || elapsed < 2*time.Millisecond) {
		return 0
	}
	if !first && s.total-r.total < 4*fullSize && r.limited {
		return 0 // too few datagrams to show a rate
	}
	if !first {
		c.endRound(float64(s.total-r.total) / elapsed.Seconds())
	} else if c.swamped() && !c.rival.present {
		// After a silence the queue can only be somebody else's.
		c.queue, c.rival.rounds, c.rival.former = queue/2, stuckRounds-1, max(c.rival.former, c.rate)
	}
	busy := r.limited && !first
	*r = round{began: now, arrival: c.arrival, total: s.total, queue: Never}
	if !busy || now-c.drained < max(drainEvery, 16*c.srtt) {
		return 0
	}
	c.drained = now
	return now + min(queue+queue/8, c.srtt)
}

func (c *controller) endRound(through float64) {
	r := &c.round
	goal, previous := c.goal(), c.queue
	c.queue, c.deepest = r.queue, max(c.deepest, min(r.queue+2*goal, c.latest))
	if c.calm >= 5 && c.latest > goal {
		r.queue = c.latest // fast growth cannot wait for the queue to stand
	}
	if !r.limited && (r.queue < goal || through < c.rate/4) {
		return // the rate was not put to the test
	}
	c.lift()
	c.best = max(min(through, c.rate), c.best*(1-min((c.now-r.began).Seconds()/2, 1)))
	if r.queue < goal/3 {
		c.rival.present = false
		c.grow(through)
		return
	}
	if through < c.rate/2 && r.queue < 2*goal {
		return // mostly idle, so the delay is not this link's doing
	}
	// One round is easily skewed by a stall, unless a long queue bears it out.
	if c.calm >= 5 || r.queue > 2*goal && (through < c.through || c.rival.present) {
		c.through = through
	}
	c.through += (min(through, 1.5*c.through) - c.through) / 3
	c.calm = 0
	tau := 3 * max(c.minRTT+ackInterval, c.srtt-r.queue/2)
	rate := c.through * max(1+float64(goal-r.queue)/float64(tau), 0.5)
	c.set(max(rate, c.rate/4, c.rival.share(c, goal, previous)))
}

// grow raises the rate of a link that shows no queue.
func (c *controller) grow(through float64) {
	gains := [...]float64{1.03, 1.04, 1.06, 1.1, 1.15, 1.25, 1.5, 2}
	gain := gains[min(c.calm, len(gains)-1)]
	if c.rate < c.best*0.6 {
		gain = max(gain, 1.4) // the dip may have been a stall at either end
	}
	c.calm++
	through = min(through, c.rate)
	c.through = max(through, c.through+(through-c.through)/3)
	c.rival.rounds = 0
	// What got through trails the rate by a round.
	c.set(max(c.rate, min(c.rate*gain+fullSize, through*gain*1.25)))
}

// swamped tells that the queue is far longer than the goal.
func (c *controller) swamped() bool { return c.latest > 2*c.goal() }

// deep tells that the link's queue holds well more than the goal.
func (c *controller) deep() bool { return c.deepest > 2*c.goal() }

func (c *controller) onFate(sentAt time.Duration, dropped bool) {
	if dropped {
		c.rival.onLoss(c, sentAt)
	}
	swamped := c.swamped()
	if swamped {
		c.ceiling = c.limit
	}
	switch c.loss.note(sentAt, dropped, regime{swamped: swamped, deep: c.deep()}) {
	case overflow:
		c.beforeCut, c.loss.from = c.rate, c.now
		// A burst can lose a whole block. The test of the cut needs another block, so the rate must not go to nothing.
		arrives := max((1-c.loss.suspect)/(1-c.loss.floor), 0.5)
		c.ceiling = min(c.rate, max(c.through, c.rate/2)) * min(arrives, 0.92)
		c.set(c.rate)
	case random:
		held := c.rate >= c.ceiling
		if c.ceiling = c.limit; held {
			c.set(c.beforeCut)
		}
	case confirmed:
		c.deepest, c.clear = min(c.deepest, c.latest), 0
		c.target = max(minTarget, min(c.target, c.latest/2))
	case nothingNew:
	}
}

// lift raises the ceiling by a datagram a round, as Reno would, and faster once
// the link has long taken that without overflow.
func (c *controller) lift() {
	if c.loss.testing {
		return
	}
	c.clear++
	step := fullSize / max(c.srtt, 20*time.Millisecond).Seconds() / 2
	c.ceiling = min(c.ceiling+max(step, c.ceiling*float64(c.clear-16)/1024), c.limit)
	c.target = min(c.target+c.target/128, defaultTarget)
}

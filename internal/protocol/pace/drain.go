package pace

import (
	"math/bits"
	"time"
)

const (
	// While its queue is in doubt a link drains it every drainCycles to twice
	// that, and otherwise calmGain times less often, and at most every calmPeriod. The periods are powers of two on
	// the node's clock, so that its links drain together.
	drainCycles = 6
	calmGain    = 8
	calmPeriod  = time.Duration(1 << 33) // 8.6 s
	// An uneven path empties its own queue now and then. That spares it drains
	// for marginLife times its margin.
	marginLife = 64
	// A rate that has fallen to this part of its best puts the queue in doubt.
	fallen = 0.75
	// A link with less than fairShare regains its window faster after an overflow.
	fairShare = 0.45
	// A link is outweighed while others hold more than this part of it.
	outweighing = 0.6
	// Its window may then grow by stakeGain at once.
	stakeGain = 8
)

// drain is a pause as long as the queue. A link's own queue goes in that time,
// and the link is hardly idle. The part that stays is the share of others.
type drain struct {
	// active lasts from began until the first sample after the pause, at ended.
	active       bool
	began, ended time.Duration
	// lacking is the part of the link by which the last one found this link short of its fair share.
	lacking float64
	// queue stood at began, and best is the highest rate since ended.
	queue time.Duration
	best  float64
	// reached is the highest rate of a start since ended.
	reached float64
	// The times of the last sample: that was looked at, that showed a short
	// queue, and that the model could explain.
	checked, emptied, explained time.Duration
}

// disturbs tells whether s left while the queue was filling again.
func (d *drain) disturbs(s sample) bool { return s.at > d.began && (d.active || s.at < d.ended) }

// planDrain returns the end of the pause, if one is to begin. A link without a
// backlog needs none.
func (c *controller) planDrain(now time.Duration, s sample, backlog bool) time.Duration {
	d, cycle, goal := &c.drain, c.cycle(), c.goal()
	if d.active || !backlog || s.at < d.ended {
		d.checked = now
		return 0
	}
	d.best = max(d.best, min(c.pacing(), c.rate))
	if c.queue < goal || c.queue < goal*3/2+2*c.grain && c.pacing() > fallen*d.best {
		d.explained = now
	}
	// A queue that was full when the link came up looks like a policer.
	policed := c.ceiling.set() && c.ceiling.depth == 0
	period := time.Duration(1) << bits.Len64(uint64(drainCycles*cycle))
	urgent := now-d.explained > 2*cycle && now-d.began > period/2 && now/(period/4) != d.checked/(period/4)
	if d.ended > 0 && d.explained == now && c.foreign() < c.target()/8 && !policed {
		period = max(calmGain*period, calmPeriod)
	}
	regular := now/period != d.checked/period && now-d.began > 2*cycle
	spared := !policed && now-d.emptied < max(2*cycle, marginLife*c.margin())
	// After an outage the acks tell of a queue that has already gone.
	spared = spared || c.queue > 2*c.standing
	if d.checked = now; spared || !regular && !urgent {
		return 0
	}
	d.active, d.began, d.queue = true, now, c.queue
	// The round trip also shows a queue that a wrong base hides.
	hidden := min(max(c.loop-ackInterval-c.minRTT, c.queue/8), c.queue)
	return now + min(max(c.queue+hidden, c.target()/2), cycle)
}

// weighOthers learns from a sample that met none of this link's own queue.
func (c *controller) weighOthers(now time.Duration, s sample) {
	// A row takes its own time on the bottleneck, however small this link's share is.
	d, own := &c.drain, min(c.grain, seconds(fullSize/max(c.capacity, minRate)))
	if s.small() {
		own = 0
	}
	left := max(c.queue-own, 0)
	switch {
	case d.active && s.at > d.began:
		d.active, d.ended, d.best = false, now, 0
		c.others, c.anchor = 0, c.last
		if before, longer := d.queue-own, c.lengthen(left); longer && left > c.target() {
			// The window shrank for a queue that was none, and the same rate now needs a larger one.
			c.ceiling = ceiling{}
			c.setWindow(max(c.window, max(c.peak, d.reached)*c.loop.Seconds()))
		} else if !longer && before > c.target()/2 {
			c.others = scale(c.loop+d.queue, min(ratio(max(left-c.spread, 0), before), 1))
		}
		d.reached = 0
		d.lacking = max(ratio(c.others, c.loop+d.queue)-(1-fairShare), 0)
		if c.outweighed(d.queue) {
			// Growth by the cycle would take too long in such a queue, so go
			// back toward the former rate. Less far each time: the others may be our like.
			c.ceiling = ceiling{}
			c.setWindow(max(c.window, min(stakeGain*c.window, (1-outweighing)*c.peak*(c.loop+d.queue).Seconds())))
			c.peak *= backoff
		}
	case s.alone && (s.small() || c.rate > 0):
		if c.others = 0; left > c.target() {
			c.others = c.loop + left
		}
	}
	if c.queue < c.target()/2+c.margin() {
		d.emptied = now
	}
}

func (c *controller) outweighed(queue time.Duration) bool {
	return queue > c.target() && ratio(c.others, c.loop+queue) > outweighing
}

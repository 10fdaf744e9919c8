package pace

import "time"

const (
	// An overflow cuts the window to what the link holds without a queue, but
	// not below backoff of it, which is what Reno keeps.
	backoff = 0.7
	// Reno holds a window of w datagrams only where loss·w² is below renoLoss.
	// There it may be a rival, so the cut is to backoff, and the
	// ceiling rises as Reno's window would for renoCycles.
	renoLoss   = 6
	renoCycles = 16
	// Otherwise it rises by liftGain of itself per cycle, for each cycle since the cut.
	liftGain = 1.0 / 1024
	// A start that meets heavy loss keeps experimentWindow, or no cut could test that loss.
	experimentWindow = 8 * minWindow
)

// ceiling bounds the window after an overflow. The zero value is no bound.
type ceiling struct {
	window float64
	// depth is the queue that overflowed, or 0 for a policer.
	depth time.Duration
	// patience is the cycles for which the bound rises by a datagram only.
	patience float64
}

func (b *ceiling) set() bool { return b.window > 0 }

// lift raises the bound for part of a cycle, so many cycles after the cut. A link
// that lacks part of its fair share rises faster. The bound goes once
// it is far above the window.
func (b *ceiling) lift(window, cycles, part, lacking float64) {
	b.window += part * max(fullSize, b.window*liftGain*(cycles-b.patience), b.window*lacking*lacking)
	if b.window > 2*window+initialWindow {
		*b = ceiling{}
	}
}

// onFate counts a datagram that met a queue of the given level.
func (c *controller) onFate(sentAt time.Duration, dropped bool, level int) {
	c.loss.note(sentAt, dropped, level)
	if sentAt >= c.policer.from {
		c.policer.block.add(c.loss.run)
	}
}

// onSettled judges the fates that one ack has brought. They are of datagrams
// sent up to the time settled, which met queue.
func (c *controller) onSettled(now, settled, queue time.Duration) {
	if c.loss.takeNews() && now-c.used < c.cycle() {
		if overflows, random := c.loss.overflows(queue, c.blur()); overflows {
			c.onOverflow(now, queue, random)
		}
	}
	p := &c.policer
	if p.meet(queue); settled-p.from < c.cycle() || !p.full() {
		return
	}
	if depth := c.ceiling.depth; depth > 0 {
		if overflows, _ := c.loss.overflows(depth, c.blur()); !overflows {
			c.ceiling = ceiling{} // with more evidence, it was chance
		}
	}
	switch found, through := p.judge(now, settled, c.goal(), c.ceiling.set()); found {
	case policed:
		first, pacing := c.starting() && p.suspect > maxLoss, c.pacing()
		if c.abortStart(0); first {
			// The block began while the link was idle, so its own rate would hide the fall.
			p.rate = max(p.rate, pacing/startGain/fullSize)
			c.window = max(c.window, experimentWindow)
		}
		p.window = max(p.window, c.window)
		c.cut(now, through, ceiling{})
	case mistaken:
		c.ceiling = ceiling{}
		c.setWindow(max(c.window, p.window))
	case nothingNew:
	}
}

// onOverflow answers the overflow of a queue, below which the loss is random.
func (c *controller) onOverflow(now, queue time.Duration, random float64) {
	c.abortStart(queue)
	c.loss.answered = now
	keep, bound := max(backoff, ratio(c.loop, c.loop+queue)), ceiling{depth: queue}
	if w := c.window / fullSize; random*w*w < renoLoss {
		keep, bound.patience = backoff, renoCycles
	}
	c.policer.open(now)
	c.cut(now, keep, bound)
}

func (c *controller) cut(now time.Duration, keep float64, bound ceiling) {
	c.cutAt, c.ceiling = now, ceiling{}
	c.setWindow(keep * c.window)
	bound.window = c.window
	c.ceiling = bound
}

// abortStart ends a start with the window that the link has held.
func (c *controller) abortStart(queue time.Duration) {
	if c.starting() && c.rate > 0 {
		c.window = max(min(c.window, c.rate*(c.loop+queue).Seconds()), minWindow)
	}
	c.startRate = 0
}

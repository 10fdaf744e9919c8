package pace

import "time"

// rival holds a share against traffic that fills the queue whatever the delay,
// as TCP and QUIC do. Backing off for that queue would leave nothing, so the
// link keeps the window that Reno would have until the queue is gone.
type rival struct {
	present bool
	// rounds counts those in a row in which a long queue did not fall, and
	// from is the rate before them.
	rounds int
	from   float64
	window float64
	// peak is the longest recent queue. Only loss near it means overflow.
	peak    time.Duration
	lastCut time.Duration
}

// share returns the least rate to send at, or 0 without a rival.
func (v *rival) share(c *controller, goal, previous time.Duration) float64 {
	queue := c.round.queue
	v.peak = max(queue, v.peak-v.peak/64)
	if queue < goal {
		v.present = false
	}
	if !v.present {
		v.watch(c, queue > goal+goal/4 && queue > previous-previous/16)
		if !v.present {
			return 0
		}
	}
	if c.round.dropped && queue > v.peak-v.peak/8 && c.now-v.lastCut > 2*c.srtt {
		v.window, v.lastCut = max(0.7*v.window, 4*fullSize), c.now
	} else if c.round.limited {
		v.window += fullSize
	}
	// Never ask for much more than gets through: the link may have slowed.
	v.window = min(v.window, 1.25*c.through*c.srtt.Seconds()+2*fullSize)
	return v.window / c.srtt.Seconds()
}

func (v *rival) watch(c *controller, stuck bool) {
	if !stuck {
		v.rounds = 0
		return
	}
	if v.rounds == 0 {
		v.from = c.through
	}
	if v.rounds++; v.rounds >= 4 {
		v.present, v.rounds = true, 0
		v.window = max(v.from/2, c.through) * c.srtt.Seconds()
	}
}

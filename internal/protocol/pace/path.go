package pace

import "time"

const (
	// The base delay may rise by one part in drift of the time that passes,
	// which is what two ordinary clocks differ by.
	drift = 10_000
	// rateSpan is the time over which the delivery rate is measured, unless the
	// round trip is shorter.
	rateSpan = 25 * time.Millisecond
	// Lost datagrams have used the link too, so they count toward its rate,
	// but only up to maxLoss of it, unless more has been shown to be random.
	// That bounds what a wrong verdict on loss costs.
	maxLoss = 0.6
	// A delay below visible is lost in the noise of timers.
	visible = time.Millisecond

	// The target queue is minTarget and a quarter of the round trip, up to
	// maxTarget more. It is also what makes an unfilled window grow.
	minTarget = 4 * time.Millisecond
	maxTarget = 40 * time.Millisecond
	// An uneven path needs a margin of spreadGain times its spread on top, up to maxMargin.
	spreadGain = 24
	maxMargin  = 200 * time.Millisecond
)

// departure is what the sender knew when a datagram left.
type departure struct {
	at time.Duration
	// total counts the bytes sent up to and including it. resumed counts those
	// before the last long silence, and starved before the last time that the
	// link had room and nothing to send.
	total, resumed, starved int64
	size                    int32
	// waited tells that the rate control had held something back within a round
	// trip, and alone that nothing else was in flight.
	waited, alone bool
}

// small tells a ping or a report, which crosses a slow link sooner than a row.
func (d departure) small() bool { return d.size < fullSize/4 }

// sample is what an ack tells of the newest datagram that it covers.
type sample struct {
	departure
	arrival uint32 // microseconds on the receiver's clock
	held    time.Duration
	// delivered counts the bytes known to have arrived.
	delivered int64
	// pressed tells that a datagram is being held back now.
	pressed bool
}

// passage is a sample on both clocks.
type passage struct {
	sent, arrived    time.Duration
	stamp            uint32 // arrived, as the ack had it
	total, delivered int64
}

// path is the model of one direction of a link, apart from its loss. A
// datagram's one-way delay is base + queue. The base includes the offset
// between the two clocks, so only the queue has a meaning of its own.
type path struct {
	// rate is the delivery rate, or 0 while that is unknown.
	rate        float64
	base, queue time.Duration
	// standing is the queue, less any that came faster than traffic can build one.
	standing time.Duration
	// spread is the mean change of the queue from one sample to the next, and trend the last change.
	spread, trend time.Duration
	// loop is the time from a datagram to its ack, less the queue.
	loop time.Duration
	// others is how long the link needs for what other senders keep in flight.
	others time.Duration

	srtt, rttVar, minRTT time.Duration
	// grain is the time between two full datagrams.
	grain time.Duration
	// step is the largest sudden rise in delay since the queue was last empty.
	step time.Duration
	// last is the latest sample. The next rate is measured from anchor.
	last, anchor passage
	sampled      bool
}

// observe takes a sample, which may have left just after a drain or a pause in the traffic.
func (p *path) observe(now time.Duration, s sample, drained, paused bool) {
	rtt := max(now-s.at-s.held, 10*time.Microsecond)
	arrived := p.last.arrived + time.Duration(int32(s.arrival-p.last.stamp))*time.Microsecond
	at, oneWay := passage{s.at, arrived, s.arrival, s.total, s.delivered}, arrived-s.at
	if !p.sampled {
		*p = path{base: oneWay, loop: rtt + ackInterval, srtt: rtt, rttVar: rtt / 4, minRTT: rtt, last: at, anchor: at, sampled: true}
	}
	gap := at.sent - p.last.sent
	p.last = at
	p.rttVar += ((rtt - p.srtt).Abs() - p.rttVar) / 8
	p.srtt += (rtt - p.srtt) / 8
	p.minRTT = min(p.minRTT+gap/drift, rtt)
	// A queue lengthens the round trip too. Delay that does not is a clock's doing.
	queue := min(max(oneWay-p.base-gap/drift, 0), rtt-p.minRTT)
	rise := queue - p.queue
	p.base, p.queue, p.standing = oneWay-queue, queue, min(queue, p.standing+2*gap)
	p.loop += (rtt - queue + ackInterval - p.loop) / 8
	if !drained && !paused {
		// Neither a queue that moves steadily nor one stall must pass for the path's habit.
		p.spread += (min(rise.Abs(), (rise-p.trend).Abs(), 4*p.spread+visible) - p.spread) / 32
	}
	p.trend = rise
	switch {
	case queue < visible:
		p.step, p.others = 0, 0
	case rise > gap:
		p.step = max(p.step, rise)
	case p.others > p.cycle():
		p.others -= (p.others - p.cycle()) / 4
	}
	if p.anchor.total <= s.resumed && (queue < p.target() || drained) {
		p.anchor = at // the link has been idle since the anchor
	}
}

// measure updates the rate if it can, and returns the time that the new one covers.
// Lost datagrams make up at most the fraction lost of it.
func (p *path) measure(least time.Duration, lost float64) time.Duration {
	from, to := p.anchor, p.last
	// Datagrams do not pass faster than they were sent, however they arrive.
	span := max(to.sent-from.sent, to.arrived-from.arrived)
	if span < min(p.loop, least) || to.total-from.total < 2*fullSize {
		return 0
	}
	bytes := min(float64(to.total-from.total), float64(to.delivered-from.delivered)/(1-lost))
	p.rate, p.anchor = bytes/span.Seconds(), to
	return span
}

// lengthen takes the delay that a drain has left for a longer path, if it came
// in one step and on a steady link. Traffic builds a queue bit by bit.
func (p *path) lengthen(left time.Duration) bool {
	step := p.step
	if p.step = 0; left > step+minTarget/2 || p.spread*spreadGain > step {
		return false
	}
	p.base, p.minRTT, p.loop, p.queue = p.base+left, p.minRTT+left, p.loop+left, p.queue-left
	return true
}

// cycle is the time from a datagram to its ack.
func (p *path) cycle() time.Duration { return p.loop + p.queue }

// goal is the queue to keep.
func (p *path) goal() time.Duration { return max(p.target()+p.margin(), p.stake()) }

// target is the queue for a steady link that nobody else uses.
func (p *path) target() time.Duration { return minTarget + min(p.loop/4, maxTarget) }

// margin rides out jitter, a changing rate and stalls at either end. Timers and
// the size of datagrams cause some spread on any link, which needs none.
func (p *path) margin() time.Duration {
	return min(spreadGain*max(p.spread-max(visible/2, p.grain/3), 0), maxMargin)
}

// blur is the delay that may be no queue at all, but jitter or a row's own time
// on the link. No cut would shorten it.
func (p *path) blur() time.Duration { return max(p.margin(), p.grain) }

// stake is the queue to keep beside traffic that does not yield: its own, and as
// much again. A link is shared in proportion to the bytes in flight, so the
// longer that queue, the nearer the shares come to a half.
func (p *path) stake() time.Duration { return p.target() + 2*p.foreign() }

// foreign is the queue that would stay if this link sent nothing.
func (p *path) foreign() time.Duration { return max(p.others-p.loop, 0) }

func seconds(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }

func scale(d time.Duration, by float64) time.Duration { return time.Duration(float64(d) * by) }

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

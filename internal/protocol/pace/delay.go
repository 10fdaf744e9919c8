package pace

import "time"

// baseBuckets of baseBucket each remember the least one-way delay, so that a
// longer path or a drifting clock is accepted within their sum.
const (
	baseBuckets = 5
	baseBucket  = 2 * time.Second
)

// sample is what an ack tells of the newest datagram that it covers.
type sample struct {
	sentAt  time.Duration
	total   int64  // bytes sent up to and including it
	arrival uint32 // microseconds on the receiver's clock
	held    time.Duration
}

// delays estimates a link's round trip and the queue in its own direction.
// One-way delays include the offset between the clocks, which cancels in
// their differences.
type delays struct {
	sampled            bool
	srtt, rttVar       time.Duration
	minRTT             time.Duration
	arrival            time.Duration // on the receiver's clock, unwrapped
	lastArrival        uint32
	lastOneWay, jitter time.Duration

	lows    [baseBuckets]lowest
	bucket  int
	rotated time.Duration

	// Since flatFrom the queue has stayed near flat, which is above the goal.
	flat, flatFrom time.Duration
	// step is the queue to which one sample jumped from near the goal, or 0.
	step time.Duration
}

type lowest struct{ oneWay, rtt time.Duration }

// rebase takes a long queue for a longer path once it has not moved for three
// round trips. The sender has cut its rate in each, so it is not of its making.
// A rival's queue can be as flat, but it does not come in one step.
func (d *delays) rebase(now, queue, previous, goal time.Duration) {
	if previous < 2*goal && queue > previous+goal {
		d.step = queue
	} else if queue < goal {
		d.step = 0
	}
	if queue < 2*goal || queue > d.step+goal/2 || (queue-d.flat).Abs() > 1500*time.Microsecond+2*d.jitter {
		d.flat, d.flatFrom = queue, now
	}
	if now-d.flatFrom < 3*d.srtt {
		return
	}
	for i := range d.lows {
		d.lows[i] = lowest{d.lastOneWay, d.srtt}
	}
}

// observe returns the time that s spent in queues.
func (d *delays) observe(now time.Duration, s sample) time.Duration {
	rtt := max(now-s.sentAt-s.held, 10*time.Microsecond)
	d.arrival += time.Duration(int32(s.arrival-d.lastArrival)) * time.Microsecond
	d.lastArrival = s.arrival
	oneWay := d.arrival - s.sentAt
	if !d.sampled {
		d.sampled, d.srtt, d.rttVar, d.lastOneWay, d.rotated = true, rtt, rtt/4, oneWay, now
		for i := range d.lows {
			d.lows[i] = lowest{oneWay, rtt}
		}
	}
	d.rttVar += ((rtt - d.srtt).Abs() - d.rttVar) / 8
	d.srtt += (rtt - d.srtt) / 8
	d.jitter += (min((oneWay-d.lastOneWay).Abs(), 4*d.jitter+time.Millisecond) - d.jitter) / 16
	d.lastOneWay = oneWay

	if now-d.rotated > baseBucket {
		d.bucket, d.rotated = (d.bucket+1)%baseBuckets, now
		d.lows[d.bucket] = lowest{oneWay, rtt}
	}
	low := &d.lows[d.bucket]
	*low = lowest{min(low.oneWay, oneWay), min(low.rtt, rtt)}
	base := *low
	for _, l := range d.lows {
		base = lowest{min(base.oneWay, l.oneWay), min(base.rtt, l.rtt)}
	}
	d.minRTT = base.rtt
	return oneWay - base.oneWay
}

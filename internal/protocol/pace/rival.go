package pace

import "time"

const (
	// stuckRounds in a row with a long queue that does not fall show a rival.
	stuckRounds = 4
	// renoStep is what Reno adds each round trip: one packet of a usual path.
	renoStep = 1500

	// A claim grows the window by claimGain each round, for at most claimRounds.
	claimGain   = 1.4
	claimRounds = 16
	// Each overflow takes 30% from a Reno flow, so two free half of the link.
	claimOverflows = 2
	// Until the link has this part of its former rate back, no overflow is the claim's doing.
	claimFloor = 0.35
	// In a queue shorter than claimQueue, Reno evens the shares out soon enough.
	claimQueue = 4 * defaultTarget
	// claimAgain is how long a rival must be gone before its return meets a new claim.
	claimAgain = 10 * time.Second
)

// rival holds a share against traffic that fills the queue whatever the delay,
// as TCP and QUIC do. Backing off for that queue would leave nothing, so the
// link keeps the window that Reno would have until the queue is gone.
type rival struct {
	present  bool
	lastSeen time.Duration
	// rounds counts those in a row in which a long queue did not fall, and
	// former is the best recent rate before them.
	rounds int
	former float64

	window float64
	claim  claim
	// peak is the longest recent round trip. Only loss near it, of something
	// sent after lastCut, is a new overflow.
	peak, lastCut time.Duration
	overflow      bool
}

// share returns the least rate to send at, or 0 without a rival.
func (v *rival) share(c *controller, goal, previous time.Duration) float64 {
	queue, overflow := c.round.queue, v.overflow
	v.peak, v.overflow = max(c.srtt, v.peak-v.peak/64), false
	if queue < goal {
		v.present = false
	}
	if !v.present {
		v.watch(c, queue > goal+goal/4 && queue > previous-previous/16)
		if !v.present {
			return 0
		}
	}
	roundTrips := min(float64(c.now-v.lastSeen)/float64(c.srtt), 2)
	v.lastSeen = c.now
	if overflow {
		v.lastCut = c.now
	}
	// Never ask for much more than arrives: the link may have slowed.
	most := 1.25 * c.through * (1 - c.loss.recent) * c.srtt.Seconds()
	switch {
	case v.claim.goesOn(c, v.former, overflow):
		v.window, most = v.window*claimGain, max(most*claimGain, v.former/2*c.srtt.Seconds())
	case overflow:
		v.window = max(0.7*v.window, 4*fullSize)
	case c.round.limited:
		v.window += renoStep * roundTrips
	}
	v.window = min(v.window, most+2*fullSize)
	return v.window / c.srtt.Seconds()
}

func (v *rival) onLoss(c *controller, sentAt time.Duration) {
	v.overflow = v.overflow || v.present && sentAt > v.lastCut && c.srtt > v.peak-v.peak/8
}

func (v *rival) watch(c *controller, stuck bool) {
	v.former = max(c.through, v.former*(1-1.0/32))
	if !stuck {
		v.rounds = 0
		return
	}
	if v.rounds++; v.rounds < stuckRounds {
		return
	}
	v.present, v.rounds, v.claim = true, 0, claim{}
	v.window = max(v.former*claimFloor, c.through) * c.srtt.Seconds()
	if c.round.queue > claimQueue && (v.lastSeen == 0 || c.now-v.lastSeen > claimAgain) {
		v.claim = claim{rounds: claimRounds, overflows: claimOverflows, rate: c.through, rtt: c.srtt}
	}
}

// claim wins back half of the link. A rival has taken nearly all of it by the
// time it is known, and in a long queue Reno's growth would need minutes.
type claim struct {
	rounds, overflows int // left
	// The rate and the round trip from which growth is measured.
	rate float64
	rtt  time.Duration
}

// goesOn is asked once a round. A larger window lengthens the round trip by
// our share of its growth, and raises the rate by the rest. So once the round
// trip grows the faster of the two, half of the link is ours.
func (k *claim) goesOn(c *controller, former float64, overflow bool) bool {
	if k.rounds == 0 {
		return false
	}
	k.rounds--
	slower, faster := float64(c.srtt)/float64(k.rtt), c.through/k.rate
	switch {
	case c.through < former*claimFloor:
		k.rate, k.rtt = c.through, c.srtt
	case overflow:
		k.rate, k.rtt, k.overflows = c.through, c.srtt, k.overflows-1
	case slower > 1.25 && slower > faster:
		k.rounds = 0
	}
	if k.overflows == 0 || !c.round.limited {
		k.rounds = 0
	}
	return k.rounds > 0
}

package supply

import "time"

const (
	// A probe lasts probeTime and probeTrips round trips to the source.
	probeTime  = 100 * time.Millisecond
	probeTrips = 3
	maxProbe   = 30 * time.Second
	// Bulk generations that are waiting start a probe at once, and fewer after firstPause.
	// A probe upsets every link's portion for a second or two, so the next waits for period.
	Bulk       = 64
	firstPause = 500 * time.Millisecond
	period     = time.Minute
	// A rate below slump of its peak starts a probe too.
	slump = 0.6
	// stallTime is the least time without a row that counts as a stall.
	stallTime = 200 * time.Millisecond
)

func probeLength(pathRTT time.Duration) time.Duration { return probeTime + probeTrips*pathRTT }

// BeyondProbe tells that a way with the round trip rtt can deliver little before a probe is over.
func BeyondProbe(rtt, pathRTT time.Duration) bool { return rtt > probeLength(pathRTT)*2/3 }

// Prober decides when a sink asks the whole network for rows, and not only the links
// that have been delivering. That is how it finds more paths, and a way round a liar.
// The zero value is ready.
type Prober struct {
	rows Meter
	peak float64
	// behind tells that the sink lacks something, and probed that it has had its first probe since.
	behind, probed bool
	// fed is when it fell behind or a row last came.
	fed time.Duration
	// The present probe ends at until, and the next is due at next.
	until, next time.Duration
}

// Delivered counts a useful row.
func (p *Prober) Delivered(now time.Duration) {
	p.rows.Add(now, 1)
	p.fed = now
}

// Situation is what a sink knows of its flow.
type Situation struct {
	// Backlog is the generations published that it lacks and could take.
	Backlog uint64
	// Polluted tells that the rows of the next one do not decode.
	Polluted bool
	// LinkRTT is that of its quickest link, and PathRTT that to the source through its slowest path.
	// A farther way is left to a Trial, or one such link would keep the whole network flooded.
	LinkRTT, PathRTT time.Duration
}

// Until returns when the present or last probe ends.
func (p *Prober) Until(now time.Duration, s Situation) time.Duration {
	if s.Backlog == 0 {
		p.behind = false
		return p.until
	}
	if !p.behind {
		p.behind, p.probed, p.fed, p.peak = true, false, now, 0
		p.next = now + firstPause + probeTrips*s.PathRTT
	}
	rate, length := p.rows.Rate(now), probeLength(s.PathRTT)
	switch hungry := now - p.fed; {
	case hungry > stallTime+3*s.LinkRTT || s.Polluted:
		// The longer it lasts, the further the probe has to go.
		p.until = max(p.until, now+min(max(length, hungry), maxProbe))
	case now < p.until:
		p.peak = rate
	case now >= p.next || rate < slump*p.peak || s.Backlog >= Bulk && !p.probed:
		p.probed, p.until = true, now+min(length, maxProbe)
		p.next = p.until + period
	default:
		p.peak = max(p.peak, rate)
	}
	return p.until
}

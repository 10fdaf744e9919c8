package supply

import "time"

const (
	// LongBacklog generations that are waiting make more than one way worth using.
	LongBacklog = 4
	// A node then tries its idle links, if it uses trialUsage of the flow. One that
	// is only being tried itself thus tries no others.
	trialUsage = 0.05
	// A trial lasts trialTime, for the path's links to learn their portion, and trialTrips round trips.
	trialTime  = 600 * time.Millisecond
	trialTrips = 4
	// The next is due after restGain times that long, or after as long again if a sink probes.
	restGain = 12
)

// Trial decides when one link gets a small share that it has not earned. A probe is over
// before a far path can answer, and a trial lasts as long as its own path needs. The zero value is ready.
type Trial struct {
	until, length time.Duration
}

// Need is what a node wants of a flow.
type Need struct {
	// Backlog is the generations published that it lacks, and Usage the part of each that it uses.
	Backlog uint64
	Usage   float64
	// Probed tells that a sink is probing through it.
	Probed bool
}

// Running tells whether the link is being tried. trip is the round trip to the source through it.
func (t *Trial) Running(now, trip time.Duration, n Need) bool {
	if n.Usage < trialUsage {
		return false
	}
	rested := now - t.until
	if n.Backlog >= LongBacklog && (t.length == 0 || rested > restGain*t.length || n.Probed && rested > t.length) {
		t.length = trialTime + trialTrips*trip
		t.until = now + t.length
	}
	return t.length > 0 && now < t.until
}

package supply

import "time"

const (
	// A node tries its idle links if trialBacklog generations are waiting, and it uses
	// trialUsage of the flow. One that is only being tried itself thus tries no others.
	trialBacklog = 4
	trialUsage   = 0.05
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
	if n.Backlog >= trialBacklog && (t.length == 0 || rested > restGain*t.length || n.Probed && rested > t.length) {
		t.length = trialTime + trialTrips*trip
		t.until = now + t.length
	}
	return t.length > 0 && now < t.until
}

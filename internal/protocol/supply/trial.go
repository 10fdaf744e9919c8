package supply

import "time"

const (
	// A node tries its idle links if trialBacklog generations are waiting, and it uses
	// trialUsage of the flow. One that is only being tried itself thus tries no others.
	trialBacklog = 4
	trialUsage   = 0.05
	// The pause between two trials of a link is trialPause, or pauseGain times their length.
	trialPause = 8 * time.Second
)

// Trial decides when one link gets a small share that it has not earned. A probe is over
// before a far path can answer, and a trial lasts as long as its own path needs. The zero value is ready.
type Trial struct {
	begun       bool
	until, next time.Duration
}

// Running tells whether the link is being tried. trip is the round trip to the source through it.
func (t *Trial) Running(now, trip time.Duration, backlog uint64, usage float64) bool {
	if usage < trialUsage {
		return false
	}
	if backlog >= trialBacklog && (!t.begun || now >= t.next) {
		length := probeLength(trip)
		t.begun, t.until = true, now+length
		t.next = t.until + max(trialPause, pauseGain*length)
	}
	return t.begun && now < t.until
}

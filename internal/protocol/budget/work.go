// Package budget bounds the work and the memory that each neighbour can make a
// node spend. It only keeps the accounts: the caller does the work, and frees
// what it is told to.
package budget

import "time"

// A unit of work is about a signature check, or 40 µs.
const (
	// WorkRate units are earned a second, a fifth of a core, and WorkBurst can be saved.
	WorkRate  = 5000
	WorkBurst = 2500
	// stepsPerUnit is the generations or demands that one unit may visit.
	stepsPerUnit = 128
)

// Account is what one neighbour has spent. The zero value is ready.
type Account struct {
	// Checks pays for signatures and bookkeeping, and Decoding for generations
	// that the node decodes on the neighbour's behalf.
	Checks, Decoding Work
	held             int
}

// Work is a token bucket that can go into debt, since the cost of a job is
// often known only afterwards.
type Work struct {
	spent float64
	at    time.Duration
}

// Allows tells whether another job may start.
func (w *Work) Allows(now time.Duration) bool {
	w.spent, w.at = max(w.spent-WorkRate*(now-w.at).Seconds(), 0), now
	return w.spent < WorkBurst
}

// Spend pays for a job. None costs more than a second's earnings.
func (w *Work) Spend(units float64) { w.spent += min(units, WorkRate) }

// SpendSteps pays for a loop over that many generations or demands.
func (w *Work) SpendSteps(steps int) { w.spent += float64(steps) / stepsPerUnit }

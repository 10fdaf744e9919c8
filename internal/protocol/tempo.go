package protocol

import "time"

// tempoSpan is the time over which a tempo is averaged.
const tempoSpan = 500 * time.Millisecond

// tempo is a rate of generations. The zero value is ready.
type tempo struct {
	// count is of those since the last tick, and rate is per second.
	count int
	rate  float64
	// age is the time since the first, up to tempoSpan. The silence before it says nothing of the rate.
	age Time
}

// tick folds the count into the rate, and returns that.
func (t *tempo) tick(elapsed Time) float64 {
	if t.count > 0 || t.age > 0 {
		elapsed = max(elapsed, time.Millisecond)
		t.age = min(t.age+elapsed, tempoSpan)
		t.rate += (float64(t.count)/elapsed.Seconds() - t.rate) * min(float64(elapsed)/float64(t.age), 1)
	}
	t.count = 0
	return t.rate
}

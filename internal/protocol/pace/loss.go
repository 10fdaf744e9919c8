package pace

import (
	"math"
	"time"
)

const (
	// recentMemory is how many datagrams the reported loss is averaged over.
	recentMemory = 256
	// Loss is counted by the queue that the datagram met, in levels. Level 0 is
	// no visible queue. Each further one is √2 times as long as the one before,
	// and remembers lossMemory datagrams.
	levels     = 28
	lossMemory = 2048
	// Until fewKnown datagrams have met a shorter queue, a loss of doubtfulLoss
	// is taken for overflow. The cut then brings the evidence.
	fewKnown     = 128
	doubtfulLoss = 0.02
	// chance is how many standard deviations two rates of loss may differ by
	// and still be the same.
	chance = 3
	// A delay within the path's blur needs firmer evidence.
	firmChance = 5
)

// tally counts datagrams. Drops come in runs, so the variance of their number
// is the sum of the squares of the runs' lengths.
type tally struct{ size, drops, variance float64 }

// add counts a datagram that is the run'th drop in a row, or 0 if it arrived.
func (t *tally) add(run int) {
	t.size++
	if run > 0 {
		t.drops, t.variance = t.drops+1, t.variance+float64(2*run-1)
	}
}

func (t tally) plus(u tally) tally {
	return tally{t.size + u.size, t.drops + u.drops, t.variance + u.variance}
}

// atMost scales t down to size datagrams.
func (t tally) atMost(size float64) tally {
	k := size / max(t.size, size)
	return tally{k * t.size, k * t.drops, k * t.variance}
}

func (t tally) fraction() float64 { return t.drops / max(t.size, 1) }

// scattered tells drops in many runs from the single one of an outage.
func (t tally) scattered() bool { return t.variance < t.drops*t.drops/4 }

// exceeds reports whether t lost more than u, by so many standard deviations.
func (t tally) exceeds(u tally, deviations float64) bool {
	return t.size > 0 && u.size > 0 && t.fraction()-u.fraction() > deviations*math.Sqrt((t.variance+u.variance)/(t.size*u.size))
}

// losses tells random loss from overflow. Random loss is the same whatever the
// queue, and overflow happens only where the queue is longest.
type losses struct {
	// recent is the fraction lost for any reason, of count datagrams.
	recent     float64
	count, run int
	// byQueue counts only datagrams that follow an arrival. Random loss is the same
	// among those, while a burst or an outage is one drop and spoils no level.
	byQueue [levels]tally
	// news tells of a drop that was sent after the last overflow was answered.
	news     bool
	answered time.Duration
}

func levelOf(queue time.Duration) int {
	if queue < visible {
		return 0
	}
	return min(1+int(2*math.Log2(float64(queue)/float64(visible))), levels-1)
}

// note counts the fate of one datagram.
func (l *losses) note(sentAt time.Duration, dropped bool, level int) {
	var x float64
	inRun := l.run > 0
	if l.run++; dropped {
		x, l.news = 1, l.news || sentAt > l.answered
	} else {
		l.run = 0
	}
	l.count = min(l.count+1, 1<<20)
	l.recent += (x - l.recent) / float64(min(l.count+8, recentMemory))
	if inRun {
		return
	}
	t := &l.byQueue[level]
	if t.add(l.run); t.size > lossMemory*9/8 {
		*t = t.atMost(lossMemory)
	}
}

func (l *losses) takeNews() (news bool) {
	news, l.news = l.news, false
	return news
}

// overflows reports whether a queue this long overflows, and the loss below
// it. The next level down is left out, since a drop's queue is known only from
// the datagrams around it.
func (l *losses) overflows(queue, blur time.Duration) (overflows bool, random float64) {
	level := levelOf(queue)
	var below, at tally
	for _, t := range l.byQueue[:max(level-1, 0)] {
		below = below.plus(t)
	}
	for _, t := range l.byQueue[level:min(level+2, levels)] {
		at = at.plus(t)
	}
	doubtful := level > 1 && below.size < fewKnown && at.fraction() > max(doubtfulLoss, 3*below.fraction())
	deviations := float64(chance)
	if queue < blur {
		doubtful, deviations = false, firmChance
	}
	return at.size >= minBlock && (doubtful || at.exceeds(below, deviations)), below.fraction()
}

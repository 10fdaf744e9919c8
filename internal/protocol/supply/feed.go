// Package supply judges a flow's upstream links by what they deliver: how many rows each
// may owe, what share it should fetch, and when to try all the others again. What a
// neighbour says of itself only breaks ties.
package supply

import (
	"math"
	"time"
)

const (
	// memory is the time in which a delivered row loses all but 1/e of its weight.
	memory = 200 * time.Millisecond
	// Slack is what reports and batches add to a link's round trip.
	Slack = 30 * time.Millisecond
	// firstCredit is about a generation's rows. A link may owe that many before it has delivered any.
	firstCredit = 32
	// The link that delivers most keeps a grant for up to maxExcuse times the patience.
	maxExcuse = 8
)

// Meter is a count that fades. The zero value is ready.
type Meter struct {
	count float64
	at    time.Duration
}

// Add counts n more.
func (m *Meter) Add(now time.Duration, n float64) {
	if now-m.at > memory/64 {
		m.count, m.at = m.Count(now), now
	}
	m.count += n
}

// Count returns what is left of the count.
func (m *Meter) Count(now time.Duration) float64 {
	return m.count * math.Exp(-float64(now-m.at)/float64(memory))
}

// Rate returns the recent count per second.
func (m *Meter) Rate(now time.Duration) float64 { return m.Count(now) / memory.Seconds() }

// Feed is what one link has delivered of one flow. The zero value is ready.
type Feed struct {
	rows Meter
	last time.Duration
	// doubt is the part of firstCredit that lapsed grants have used up.
	doubt float64
	// recent is the generations' worth of rows among the last few that the node got.
	recent float64
}

// Delivered counts a useful row that is the given part of its generation.
func (f *Feed) Delivered(now time.Duration, part float64) {
	f.rows.Add(now, 1)
	f.doubt = max(f.doubt-0.5, 0)
	f.recent, f.last = f.recent+part, now
}

// Lapsed notes that another link had to take over a grant.
func (f *Feed) Lapsed() { f.doubt += (firstCredit - 1 - f.doubt) / 2 }

// Credit returns the rows that a link may owe: what it delivers while a grant is under way, and
// the flow's part of a generation. More would queue choices that are stale by the time they are served.
func (f *Feed) Credit(now, rtt time.Duration, part float64) float64 {
	return (firstCredit-f.doubt)*part + f.rows.Rate(now)*max(rtt/2+Slack, rtt*3/2-Slack/2).Seconds()
}

// Excused tells that a grant may outlast its patience, because the link is at work and no
// other would do much better. best is Shares.Best.
func (f *Feed) Excused(now, waited, patience time.Duration, best float64) bool {
	return now-f.last < patience && waited.Seconds() < maxExcuse*min(f.recent/best, 1)*patience.Seconds()
}

// Patience is how long an idle link with that round trip leaves a grant with another,
// where the flow gets the given part of the turns.
func Patience(rtt time.Duration, part float64) time.Duration {
	return time.Duration(float64(4*(rtt+Slack)+100*time.Millisecond) * min(1/part, maxExcuse))
}

// Delivering tells that a useful row has lately come.
func (f *Feed) Delivering(now time.Duration) bool { return f.rows.Count(now) > 0.01 }

package supply

import "time"

const (
	// leastRemembered generations count toward the shares, however slow the flow.
	leastRemembered = 8
	// leastShare is the smallest part of a generation that is worth asking a relay for.
	leastShare = 1.0 / 50
	// A main link delivers at least mainPart of the rows.
	mainPart = 0.1
)

// Shares divides a node's usage of a flow among its feeds. The zero value is ready.
type Shares struct {
	// begun counts the generations that got their first row, as Feed.recent counts rows.
	begun float64
	at    time.Duration
	best  float64
}

// Best returns what the best feed had lately delivered at the last Fade, in generations.
func (s *Shares) Best() float64 { return s.best }

// Begun counts a generation's first row.
func (s *Shares) Begun() { s.begun++ }

// Fade forgets old deliveries, but not those of the last few generations.
func (s *Shares) Fade(now time.Duration, feeds []*Feed) {
	s.best = 0
	for _, f := range feeds {
		s.best = max(s.best, f.recent)
	}
	faded := Meter{count: s.begun, at: s.at}
	if s.at = now; s.begun <= leastRemembered {
		return
	}
	keep := max(faded.Count(now), leastRemembered) / s.begun
	s.begun *= keep
	for _, f := range feeds {
		f.recent *= keep
	}
}

// Main returns the first of feeds, which are in order of preference, that does a fair part of
// the work, and that part. Before any row has come, it is the first.
func Main(feeds []*Feed) (at int, part float64) {
	total := recent(feeds)
	if total == 0 {
		return 0, 1
	}
	for i, f := range feeds {
		if f.recent >= min(mainPart, 1/float64(len(feeds)+1))*total {
			return i, f.recent / total
		}
	}
	return 0, 0
}

func recent(feeds []*Feed) (total float64) {
	for _, f := range feeds {
		total += f.recent
	}
	return total
}

// Divide appends to shares the part of each generation that each of feeds
// should fetch. They add up to usage at most, so a share that circles dies out. The
// feeds are credited in order, so a feed that brings only what nobody takes gets none.
func (s *Shares) Divide(shares []float64, usage float64, feeds []*Feed) []float64 {
	total, left := recent(feeds), usage
	for _, f := range feeds {
		share := left
		if total > 0 {
			share = min(left, f.recent/total*max(usage, min(total/max(s.begun, 1), 1)))
		}
		if left -= share; share < min(leastShare, usage/2) {
			share = 0
		}
		shares = append(shares, share)
	}
	return shares
}

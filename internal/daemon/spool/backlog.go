package spool

import (
	"slices"
	"sort"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// What a source keeps of a live stream.
const (
	// A sink is waited for while it is behind by at most maxLag and maxBacklog bytes.
	maxLag     = 10 * time.Second
	maxBacklog = 32 << 20
	// What is younger than recent, up to maxRecent bytes, is kept for nobody in
	// particular. A sink that joins, or skips ahead, starts there.
	recent    = time.Second
	maxRecent = maxBacklog / 4
	// A gap holds for all sinks alike. So that the one which asks for it starts near
	// the present, the others are then waited for only up to joinLag.
	joinLag = 3 * time.Second
	// joinTime lets a sink that was told where the backlog begins ask for that place.
	joinTime = 3 * time.Second
	// keptOverhead is charged for each record, so that the bytes also bound their number.
	keptOverhead = 128
	// maxMoments bounds the timeline.
	maxMoments = 1024
)

// backlog holds the newest records of a live stream, in memory. Once it has
// had one it is never empty, so a record follows each of its gaps.
type backlog struct {
	records []kept
	// total sums the charges of all records there have been.
	total int64
	// joining is the time until which a sink may be on its way to the oldest record.
	joining time.Time
	// timeline dates the records that are gone, ever more coarsely.
	timeline []moment
}

type kept struct {
	protocol.Stored
	moment
	end packet.Index
	// before is the backlog's total without this record and the later ones.
	before int64
}

// moment tells when the record that begins at first was read.
type moment struct {
	first packet.Index
	at    time.Time
}

// add takes the record.
func (b *backlog) add(r protocol.Stored, span packet.Span, now time.Time) {
	if len(b.records) == 0 {
		b.joining = now.Add(joinTime)
	}
	b.records = append(b.records, kept{r, moment{span.First, now}, span.End, b.total})
	b.total += int64(len(r.Signed) + len(r.Data) + keptOverhead)
	b.dropFirst(b.firstWithin(now, maxLag, maxBacklog))
}

// firstWithin returns the position of the oldest record within both limits, or else of the newest.
func (b *backlog) firstWithin(now time.Time, age time.Duration, bytes int64) int {
	return sort.Search(len(b.records)-1, func(k int) bool {
		return now.Sub(b.records[k].at) <= age && b.total-b.records[k].before <= bytes
	})
}

// find returns the position of the first record that ends after i.
func (b *backlog) find(i packet.Index) int {
	return sort.Search(len(b.records), func(k int) bool { return b.records[k].end > i })
}

// trim drops what is not recent, unless a sink that is still waited for needs it.
// A sink that has lost its place holds nothing, so it goes on near the present.
func (b *backlog) trim(nexts []packet.Index, now time.Time) {
	b.dropFirst(b.firstWithin(now, maxLag, maxBacklog))
	keep := b.firstWithin(now, recent, maxRecent)
	for _, next := range nexts {
		if next >= b.records[0].first {
			keep = min(keep, b.find(next))
		} else if now.Before(b.joining) {
			keep = 0
		}
	}
	b.dropFirst(keep)
}

func (b *backlog) dropFirst(n int) {
	for _, r := range b.records[:n] {
		if k := len(b.timeline); k == 0 || r.at.Sub(b.timeline[k-1].at) >= time.Second {
			b.timeline = append(thin(b.timeline), r.moment)
		}
	}
	clear(b.records[:n])
	b.records = b.records[n:]
}

// thin drops every other moment of a full timeline, but not the first.
func thin(timeline []moment) []moment {
	if len(timeline) < maxMoments {
		return timeline
	}
	for k := range maxMoments / 2 {
		timeline[k] = timeline[2*k]
	}
	return timeline[:maxMoments/2]
}

// read returns the records from the one that holds want.First on. If that is
// gone it returns none, and the index at which the backlog begins.
func (b *backlog) read(want packet.Span, now time.Time) (records []protocol.Stored, begins packet.Index) {
	if begins = b.records[0].first; want.First < begins {
		b.dropFirst(b.firstWithin(now, joinLag, maxBacklog))
		b.joining = now.Add(joinTime)
		return nil, b.records[0].first
	}
	size := 0
	for _, r := range b.records[b.find(want.First):] {
		if len(records) > 0 && (r.first >= want.End || size >= maxReadBytes || len(records) == maxReadRecords) {
			break
		}
		records, size = append(records, r.Stored), size+len(r.Data)
	}
	return records, begins
}

// lag returns how long ago the oldest record was read that a sink within the stream has yet to get.
func (b *backlog) lag(nexts []packet.Index, now time.Time) (worst time.Duration) {
	for _, next := range nexts {
		if k := b.find(next); k < len(b.records) && next >= b.records[0].first {
			worst = max(worst, now.Sub(b.records[k].at))
		} else if k < len(b.records) {
			after := slices.IndexFunc(b.timeline, func(m moment) bool { return m.first > next })
			if after < 0 {
				after = len(b.timeline)
			}
			if after > 0 {
				worst = max(worst, now.Sub(b.timeline[after-1].at))
			}
		}
	}
	return worst
}

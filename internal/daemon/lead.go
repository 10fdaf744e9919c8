package daemon

import "github.com/rlncd/rlncd/packet"

// A sink keeps up with a pipe while it lacks at most this much of it. Either
// is about 0.4 s of prompt records at 10 Mbit/s, which covers the way there and back.
const (
	maxLeadRecords = 100
	maxLeadBytes   = 512 << 10
)

// lead follows how far a pipe is ahead of its sinks.
type lead struct {
	// recent holds the newest records, within both limits, and bytes their sum.
	recent []leadRecord
	bytes  int
	// needed is the end of the record before those.
	needed packet.Index
}

type leadRecord struct {
	end   packet.Index
	bytes int
}

func (l *lead) add(span packet.Span, bytes int) {
	l.recent, l.bytes = append(l.recent, leadRecord{span.End, bytes}), l.bytes+bytes
	for len(l.recent) > maxLeadRecords || l.bytes > maxLeadBytes {
		l.needed, l.bytes, l.recent = l.recent[0].end, l.bytes-l.recent[0].bytes, l.recent[1:]
	}
}

// keptUpBy reports whether one of the sinks that have come to nexts keeps up.
// At the start of a pipe one may be about to ask.
func (l *lead) keptUpBy(nexts []packet.Index) bool {
	for _, next := range nexts {
		if next >= l.needed {
			return true
		}
	}
	return l.needed == 0
}

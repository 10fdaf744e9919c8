package spool

import (
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

const (
	perSecond = 10
	liveStart = 1000
)

// steady is a stream with one generation every tenth of a second.
type steady struct {
	backlog
	now  time.Time
	end  packet.Index
	data []byte
}

func newSteady(recordLen int) *steady {
	return &steady{now: time.Unix(1, 0), end: liveStart, data: make([]byte, recordLen)}
}

// run goes on for some seconds, with sinks that stand at nexts, and one that keeps up.
func (s *steady) run(seconds int, nexts ...packet.Index) {
	for range seconds * perSecond {
		s.now = s.now.Add(time.Second / perSecond)
		s.add(protocol.Stored{Data: s.data}, packet.Span{First: s.end, End: s.end + 1}, s.now)
		s.trim(append(nexts, s.end), s.now)
		s.end++
	}
}

func (s *steady) has(i packet.Index) bool { return i >= s.records[0].first }

func (s *steady) seconds() int { return len(s.records) / perSecond }

func TestABacklogWaitsTenSecondsForASinkAndThenMovesToThePresent(t *testing.T) {
	s := newSteady(100)
	if s.run(60); s.seconds() != 1 {
		t.Fatalf("it keeps %d s for nobody", s.seconds())
	}
	stalled := s.end
	if s.run(9, stalled); !s.has(stalled) {
		t.Fatal("a sink that was 9 s behind has lost its place")
	}
	if s.run(2, stalled); s.seconds() != 1 {
		t.Fatalf("it keeps %d s for a sink that has lost its place", s.seconds())
	}
	s.run(19, stalled)
	if lag := s.lag([]packet.Index{0, stalled, s.end}, s.now); lag < 29*time.Second || lag > 31*time.Second {
		t.Errorf("a sink that has stood for 30 s lags by %v", lag)
	}
	if lag := s.lag([]packet.Index{0, s.end}, s.now); lag != 0 {
		t.Errorf("a joining sink and one that has everything lag by %v", lag)
	}
}

func TestTheEndOfAGapIsStillThereWhenASinkAsksForIt(t *testing.T) {
	s := newSteady(100)
	s.run(60)
	records, begins := s.read(packet.Span{First: liveStart, End: liveStart + 128}, s.now)
	s.run(2, liveStart) // the gap's way to the sink, and the demand's way back
	if later, _ := s.read(packet.Span{First: begins, End: begins + 5}, s.now); len(records) != 0 || len(later) != 5 {
		t.Errorf("read %d records in the gap, and %d after it", len(records), len(later))
	}
}

func TestASlowSinkDoesNotDragALateOneIntoThePast(t *testing.T) {
	s := newSteady(100)
	s.run(60)
	s.run(9, s.end)
	if _, begins := s.read(packet.Span{First: liveStart, End: liveStart + 128}, s.now); s.end-begins > 3*perSecond+1 {
		t.Errorf("the late sink starts %d records back", s.end-begins)
	}
}

func TestABacklogIsBoundedHoweverLongAndFastTheStream(t *testing.T) {
	s := newSteady(1 << 20)
	for range 3 * maxMoments {
		s.run(1, s.end-1)
		if s.run(3, s.end-1); len(s.records) > maxBacklog>>20 || len(s.records) == 0 || len(s.timeline) > maxMoments {
			t.Fatalf("%d records and %d moments", len(s.records), len(s.timeline))
		}
	}
	if s.trim(nil, s.now.Add(time.Hour)); len(s.records) != 1 {
		t.Errorf("a stream that pauses keeps %d records", len(s.records))
	}
}

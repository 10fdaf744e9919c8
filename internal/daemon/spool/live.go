package spool

import (
	"bytes"
	"fmt"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// A live stream is a message that has a backlog in place of a file. It takes
// no room in the store, and does not outlast the daemon.

const (
	// trimEvery bounds how often a stream's Writer asks where the sinks are.
	trimEvery = 100 * time.Millisecond
	// endLife is how long a stream's last record tells a sink that was away that it ended well.
	endLife = 10 * time.Minute
)

var errStreamOver = fmt.Errorf("%w, as a live stream does %v after its end", ErrExpired, endLife)

func (w *Writer) appendLive(signed []byte, span packet.Span, data []byte, last bool) error {
	s, m, now := w.s, w.m, time.Now()
	if err := s.indices.reserve(span.End + abortGap); err != nil {
		return s.advise(err)
	}
	if now.Sub(w.trimmed) >= trimEvery {
		w.trimmed = now
		s.trim([]*message{m}, now)
	}
	record := protocol.Stored{Signed: signed, Data: bytes.Clone(data)}
	s.mu.Lock()
	m.backlog.add(record, span, now)
	s.mu.Unlock()
	h := m.header
	h.span.End, h.Size, h.stored = span.End, uint64(m.bytes)+uint64(len(data)), now
	return w.publish(h, len(data), last)
}

func (s *Spool) trim(streams []*message, now time.Time) {
	readers := s.log.Readers()
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range streams {
		if len(m.backlog.records) > 0 {
			m.backlog.trim(readers[m.topic.name], now)
		}
	}
}

// sweepLive trims the streams that pause or have ended, and drops those that are long over.
func (s *Spool) sweepLive(now time.Time) {
	var streams, over []*message
	s.mu.Lock()
	for m := range s.streams {
		if m.whole() && now.Sub(m.stored) >= min(endLife, s.opts.Age) {
			over = append(over, m)
		} else if len(m.backlog.records) > 1 {
			streams = append(streams, m)
		}
	}
	s.mu.Unlock()
	if len(streams) > 0 {
		s.trim(streams, now)
	}
	for _, m := range over {
		s.drop(m, status.Delivered, errStreamOver) // no sink was promised it
	}
}

func (s *Spool) readLive(m *message, h header, span packet.Span) []protocol.Stored {
	s.mu.Lock()
	records, begins := m.backlog.read(span, time.Now())
	s.mu.Unlock()
	if records == nil {
		return []protocol.Stored{{Signed: protocol.SignGap(s.opts.Key, m.topic.name, packet.Span{First: h.span.First, End: begins})}}
	}
	return records
}

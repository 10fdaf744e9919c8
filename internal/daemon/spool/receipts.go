package spool

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

type topicState struct {
	Topic    string    `json:"topic"`
	Receipts []receipt `json:"receipts"`
}

type receipt struct {
	Sink  []byte       `json:"sink"`
	First packet.Index `json:"first"`
	End   packet.Index `json:"end"`
}

func topicFile(dir string) durable.State[topicState] {
	return durable.State[topicState]{
		Format: durable.Format{Name: "rlncd topic", Version: 1},
		Path:   filepath.Join(dir, "topic.json"),
		Remedy: "remove that file and start again; the messages are kept, and count as unconfirmed",
	}
}

// Confirm takes a sink's receipt for the messages wholly inside span. It does no I/O.
func (s *Spool) Confirm(topic string, sink packet.Key, span packet.Span) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.topics[topic]
	if t == nil || len(t.messages) == 0 {
		return
	}
	// A receipt cannot speak for what is yet to be written.
	span.End = min(span.End, t.end)
	if last := t.messages[len(t.messages)-1]; !last.whole() {
		span.End = min(span.End, last.span.First)
	}
	if !t.admits(sink, span) {
		return
	}
	// Receipts grow at the end, so most of span has been seen before.
	from := span.First
	for _, old := range t.receipts[sink] {
		if old.First <= span.First {
			from = max(from, old.End)
		}
	}
	for _, m := range t.messages[t.find(from):] {
		if m.span.End > span.End {
			break
		}
		if m.span.First >= span.First && m.counts(sink) && !t.confirms(sink, m.span) {
			m.confirm()
		}
	}
	t.receipts[sink] = append(slices.DeleteFunc(t.receipts[sink], func(old packet.Span) bool { return covers(span, old) }), span)
	if len(t.receipts[sink]) > maxReceipts {
		t.shorten(sink)
	}
	t.dirty = true
	s.wake()
}

// admits reports whether span is news from a sink that there is room for.
func (t *topic) admits(sink packet.Key, span packet.Span) bool {
	_, known := t.receipts[sink]
	return span.End > t.messages[0].span.First && !t.confirms(sink, span) && (known || len(t.receipts) < maxSinks || t.names(sink))
}

// shorten leaves sink one receipt fewer, and never confirms more than it did. It
// joins two that no retained message lies between, or else takes the oldest back.
func (t *topic) shorten(sink packet.Key) {
	spans := t.receipts[sink]
	slices.SortFunc(spans, func(a, b packet.Span) int { return cmp.Compare(a.First, b.First) })
	for k := 1; k < len(spans); k++ {
		if next := t.find(spans[k-1].End); next == len(t.messages) || t.messages[next].span.First >= spans[k].First {
			spans[k-1].End = max(spans[k-1].End, spans[k].End)
			t.receipts[sink] = slices.Delete(spans, k, k+1)
			return
		}
	}
	oldest := spans[0]
	t.receipts[sink] = spans[1:]
	for _, m := range t.messages[t.find(oldest.First):] {
		if m.span.End > oldest.End {
			break
		}
		if m.span.First >= oldest.First && m.counts(sink) && !t.confirms(sink, m.span) {
			if m.confirmed--; m.confirmed == 0 {
				m.state = status.Stored
			}
		}
	}
}

func covers(outer, inner packet.Span) bool {
	return outer.First <= inner.First && inner.End <= outer.End
}

func (t *topic) confirms(sink packet.Key, span packet.Span) bool {
	return slices.ContainsFunc(t.receipts[sink], func(r packet.Span) bool { return covers(r, span) })
}

func (m *message) confirm() { m.confirmed, m.state = m.confirmed+1, status.Delivered }

// Wait returns once the given number of sinks have confirmed a
// message, or an error once it is gone.
func (s *Spool) Wait(ctx context.Context, id packet.MessageID, sinks int) error {
	s.mu.Lock()
	m := s.byID[id]
	s.mu.Unlock()
	if m == nil {
		return fmt.Errorf("%w %x: it is no longer retained", ErrUnknownMessage, id)
	}
	for {
		s.mu.Lock()
		confirmed, counted, gone, changed := m.confirmed, m.counted(), m.gone, s.changed
		s.mu.Unlock()
		if confirmed >= sinks {
			return nil
		}
		if gone != nil {
			return fmt.Errorf("%w, with %d of %d sinks confirmed", gone, confirmed, sinks)
		}
		if err := checkWait(counted, sinks); err != nil {
			return err
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// saveTopic writes t's state file if due, which runs under the lock, says so.
func (s *Spool) saveTopic(t *topic, due func() bool) error {
	s.saving.Lock()
	defer s.saving.Unlock()
	s.mu.Lock()
	if !due() {
		s.mu.Unlock()
		return nil
	}
	state := t.state()
	t.dirty = false
	s.mu.Unlock()

	err := durable.MakeDir(t.dir, 0o700)
	if err == nil {
		err = topicFile(t.dir).Save(state)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	t.saved, t.dirty = t.saved || err == nil, t.dirty || t.saved && err != nil
	return err
}

// state forgets the receipts that lie before every retained message, and returns the rest.
func (t *topic) state() topicState {
	state := topicState{Topic: t.name}
	for sink, spans := range t.receipts {
		spans = slices.DeleteFunc(spans, func(r packet.Span) bool { return len(t.messages) == 0 || r.End <= t.messages[0].span.First })
		if t.receipts[sink] = spans; len(spans) == 0 {
			delete(t.receipts, sink)
		}
		for _, r := range spans {
			state.Receipts = append(state.Receipts, receipt{sink[:], r.First, r.End})
		}
	}
	return state
}

func (t *topic) forgetReceipts() {
	clear(t.receipts)
	for _, m := range t.messages {
		m.recount()
	}
}

func (t *topic) restore(state topicState) {
	for _, r := range state.Receipts {
		var sink packet.Key
		copy(sink[:], r.Sink)
		t.receipts[sink] = append(t.receipts[sink], packet.Span{First: r.First, End: r.End})
	}
}

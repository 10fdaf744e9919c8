package spool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// abortGap follows an unfinished message, so that a sink which has all of its
// records still meets a gap.
const abortGap = packet.MaxWindow

// Writer appends one message to a topic, for one goroutine. Each record is
// served as soon as it is written, except that the last waits for the disk.
type Writer struct {
	s    *Spool
	m    *message
	ctx  context.Context
	file durable.Appender
	// hasTurn tells that the topic's turn is ours.
	hasTurn bool
	// trimmed is when a live stream's backlog last was.
	trimmed time.Time
}

// Begin waits for the topic's turn, and for room if the size is known. The
// caller must Close the Writer. If any sinks are given, only their receipts count.
func (s *Spool) Begin(ctx context.Context, topic string, info packet.Message, sinks ...packet.Key) (*Writer, error) {
	w := &Writer{s: s, m: &message{header: header{Message: info}, state: status.Queued, started: time.Now(), sinks: newSinkSet(sinks)}}
	w.ctx, w.m.stop = context.WithCancelCause(ctx)
	if err := s.enqueue(topic, w.m); err != nil {
		w.m.stop(err)
		return nil, err
	}
	if err := w.begin(); err != nil {
		w.Close(err)
		return nil, err
	}
	return w, nil
}

func (s *Spool) enqueue(name string, m *message) error {
	if m.Size != packet.UnknownSize && m.Size > uint64(s.opts.Size) {
		return s.tooLarge()
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.topic = s.topics[name]; m.topic == nil {
		if len(s.topics) >= MaxTopics {
			return fmt.Errorf("this node already publishes %d topics, which is %w: use one of them", MaxTopics, ErrLimit)
		}
		m.topic = s.newTopic(name)
	}
	if s.byID[m.ID] = m; kinds.Of(m.ID) == status.Live {
		m.backlog, s.streams[m] = &backlog{}, true
	}
	m.topic.await(m.sinks, 1)
	return nil
}

func (w *Writer) begin() error {
	s, m, t := w.s, w.m, w.m.topic
	select {
	case t.turn <- struct{}{}:
		w.hasTurn = true
	case <-w.ctx.Done():
		return context.Cause(w.ctx)
	}
	room := m.len()
	if m.Size != packet.UnknownSize {
		room = max(1, int64(m.Size))
	}
	if m.backlog == nil {
		if err := s.makeRoom(w.ctx, m, room); err != nil {
			return err
		}
	}
	if err := s.saveTopic(t, func() bool { return !t.saved }); err != nil {
		return s.advise(err)
	}
	s.mu.Lock()
	first := max(t.end, t.unused, s.indices.floor)
	if m.span = (packet.Span{First: first, End: first}); m.backlog != nil {
		m.state = status.Streaming
	}
	s.mu.Unlock()
	if m.backlog != nil {
		return nil
	}
	m.file.path = m.path(partSuffix) // no reader knows of m yet
	if err := m.saveSinks(); err != nil {
		return s.advise(err)
	}
	f, err := os.OpenFile(m.file.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	w.file = durable.Appender{File: f, End: m.len()}
	return s.advise(err)
}

// Context ends when the message is cancelled, with the reason as its cause.
func (w *Writer) Context() context.Context { return w.ctx }

// First returns the message's first index.
func (w *Writer) First() packet.Index { return w.m.span.First }

// Append adds the next record, and waits for room if need be. Once it has
// returned nil for the last record, the message outlasts any crash, unless it is live.
func (w *Writer) Append(signed []byte, span packet.Span, data []byte, last bool) error {
	s, m := w.s, w.m
	if err := context.Cause(w.ctx); err != nil {
		return err
	}
	if m.backlog != nil {
		return w.appendLive(signed, span, data, last)
	}
	head := newFrameHead(span, signed, data)
	if m.Size == packet.UnknownSize {
		if err := s.makeRoom(w.ctx, m, head.frameLen()); err != nil {
			return err
		}
	}
	if err := s.indices.reserve(span.End + abortGap); err != nil {
		return s.advise(err)
	}
	if err := w.file.Append(head[:], signed, data); err != nil {
		return s.advise(err)
	}
	h := m.header
	h.span.End = span.End
	if last {
		h.Size, h.stored = uint64(m.bytes)+uint64(len(data)), time.Now()
		if err := w.commit(h); err != nil {
			return s.advise(err)
		}
	} else {
		m.file.fresh.keep(span.First, mark{span.End, w.file.End}, signed, data)
	}
	return w.publish(h, len(data), last)
}

func (w *Writer) commit(h header) error {
	_, err := w.file.WriteAt(h.bytes(), 0)
	if err := cmp.Or(err, durable.Sync(w.file.File), w.file.Close()); err != nil {
		return err
	}
	if err := w.m.file.rename(w.m.path(messageSuffix)); err != nil {
		return err
	}
	return durable.SyncDir(w.m.topic.dir)
}

func (w *Writer) publish(h header, added int, last bool) error {
	s, m, t := w.s, w.m, w.m.topic
	s.mu.Lock()
	// Cancel calls stop under the lock, so a cancelled message never becomes whole.
	if err := context.Cause(w.ctx); err != nil {
		s.mu.Unlock()
		return err
	}
	if m.span.First == m.span.End {
		t.messages = append(t.messages, m)
	}
	m.span.End, t.end, m.bytes = h.span.End, h.span.End, m.bytes+int64(added)
	if last {
		m.stop(nil)
		s.used += w.file.End - m.charge
		m.Size, m.stored, m.charge, m.state, m.stop = h.Size, h.stored, w.file.End, status.Stored, nil
		s.wake()
	}
	s.mu.Unlock()
	s.log.Published(t.name, h.span.End)
	if last {
		s.opts.Logger.Info("message stored", append(m.fields(), zap.Uint64("bytes", h.Size))...)
	}
	return nil
}

// Close lets the next message of the topic begin. Unless this one is whole,
// it is withdrawn for the given cause.
func (w *Writer) Close(cause error) {
	w.m.file.fresh.drop()
	if w.file.File != nil {
		_ = w.file.Close()
	}
	if !w.m.whole() {
		w.m.stop(cause)
		state := status.Failed
		if errors.Is(cause, ErrCancelled) {
			state = status.Cancelled
		}
		w.s.drop(w.m, state, cause)
	}
	if w.hasTurn {
		<-w.m.topic.turn
	}
}

// Transfer describes the message.
func (w *Writer) Transfer() status.Transfer {
	w.s.mu.Lock()
	defer w.s.mu.Unlock()
	return w.m.transfer(nil)
}

package spool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

// roomPoll is how often a blocked sender looks whether a sink has left.
const roomPoll = 250 * time.Millisecond

func (s *Spool) tooLarge() error {
	return fmt.Errorf("%w, which holds %v: raise retention.size, or send it in parts", ErrTooLarge, units.Size(s.opts.Size))
}

// done reports whether m has reached all sinks that it and its topic name. If
// they name none, it is enough that one has it and no other still asks for it.
func (m *message) done(readers Readers) bool {
	if len(m.counted()) > 0 {
		return m.confirmed == len(m.counted()) && m.confirmedByAll(m.topic.sinks)
	}
	return m.confirmed > 0 && !slices.ContainsFunc(readers[m.topic.name], func(next packet.Index) bool { return next < m.span.End })
}

// makeRoom charges n more bytes to m. It drops the oldest messages that are
// done, and waits rather than drop any other.
func (s *Spool) makeRoom(ctx context.Context, m *message, n int64) error {
	for {
		if taken, err := s.takeRoom(m, n); taken || err != nil {
			return err
		}
		victim, changed := s.oldestDone(m, s.log.Readers())
		if victim != nil {
			s.drop(victim, status.Delivered, ErrExpired)
			continue
		}
		select {
		case <-changed:
		case <-time.After(roomPoll):
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

func (s *Spool) takeRoom(m *message, n int64) (taken bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	begun := m.charge > 0
	if s.used+n <= s.opts.Size && (begun || s.count < MaxMessages) {
		if !begun {
			s.count++
		}
		s.used, m.charge, m.state = s.used+n, m.charge+n, status.Storing
		return true, nil
	}
	// Open pipes that fill the store would wait for each other for ever.
	held := n
	for _, t := range s.topics {
		if k := len(t.messages); k > 0 && t.messages[k-1].Size == packet.UnknownSize {
			held += t.messages[k-1].charge
		}
	}
	if begun && max(held, m.charge+n) > s.opts.Size {
		return false, s.tooLarge()
	}
	return false, nil
}

// oldestDone returns the message to drop for waiter's sake, or else marks waiter as blocked.
func (s *Spool) oldestDone(waiter *message, readers Readers) (oldest *message, changed <-chan struct{}) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.topics {
		k := slices.IndexFunc(t.messages, func(m *message) bool { return m.done(readers) })
		if k >= 0 && (oldest == nil || t.messages[k].stored.Before(oldest.stored)) {
			oldest = t.messages[k]
		}
	}
	if oldest == nil {
		waiter.state = status.Blocked
	}
	return oldest, s.changed
}

// Sweep drops the messages that are too old at now, and saves new receipts.
func (s *Spool) Sweep(now time.Time) error {
	s.sweepLive(now)
	var old []*message
	var dirty []*topic
	s.mu.Lock()
	for _, t := range s.topics {
		for _, m := range t.messages {
			if !m.whole() || now.Sub(m.stored) < s.opts.Age {
				break
			}
			old = append(old, m)
		}
		if t.dirty {
			dirty = append(dirty, t)
		}
	}
	unremoved := s.unremoved
	s.unremoved = nil
	s.mu.Unlock()
	if len(old) > 0 {
		s.expire(old, s.log.Readers())
	}
	var err error
	for _, path := range unremoved {
		err = cmp.Or(s.remove(path), err)
	}
	for _, t := range dirty {
		err = errors.Join(err, s.saveTopic(t, func() bool { return t.dirty }))
	}
	return s.advise(err)
}

func (s *Spool) expire(old []*message, readers Readers) {
	for _, m := range old {
		state := status.Expired
		s.mu.Lock()
		if m.done(readers) {
			state = status.Delivered
		}
		s.mu.Unlock()
		s.drop(m, state, fmt.Errorf("%w after %v (retention.age)", ErrExpired, units.Duration(s.opts.Age)))
	}
}

// drop turns m into a gap, and removes its file.
func (s *Spool) drop(m *message, state status.State, cause error) {
	gap, grown, ok := s.unlist(m, state, cause)
	if !ok {
		return
	}
	if gap.First < gap.End {
		s.log.Withdrawn(m.topic.name, gap)
	}
	if grown {
		s.log.Published(m.topic.name, gap.End)
	}
	if err := s.removeFiles(m, state != status.Delivered && state != status.Expired); err != nil {
		s.opts.Logger.Error("cannot remove a message, which may come back at the next start", append(m.fields(), zap.Error(err))...)
	}
	switch state {
	case status.Delivered:
		s.opts.Logger.Debug("dropped a delivered message", m.fields()...)
	case status.Expired:
		s.opts.Logger.Warn("a message expired undelivered", append(m.fields(), zap.Error(cause))...)
	default:
		s.opts.Logger.Warn("message withdrawn", append(m.fields(), zap.Error(cause))...)
	}
}

// unlist returns the gap that m leaves, and whether that lengthens the log.
func (s *Spool) unlist(m *message, state status.State, cause error) (gap packet.Span, grown, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m.gone != nil {
		return packet.Span{}, false, false
	}
	m.gone, m.state, gap = cause, state, m.span
	delete(s.byID, m.ID)
	delete(s.streams, m)
	m.topic.await(m.sinks, -1)
	if m.charge > 0 {
		s.used, s.count = s.used-m.charge, s.count-1
	}
	if t := m.topic; gap.First < gap.End {
		k := t.find(gap.First)
		t.messages = slices.Delete(t.messages, k, k+1)
		if grown = !m.whole(); grown {
			gap.End += abortGap
			t.end = gap.End
		}
	} else if gap.First > 0 {
		// Its files may outlast it, so the next message must have other names.
		t.unused = gap.First + 1
	}
	if state == status.Expired {
		s.expired++
	}
	if state != status.Delivered {
		s.history.Add(m.transfer(nil))
	}
	s.wake()
	return gap, grown, true
}

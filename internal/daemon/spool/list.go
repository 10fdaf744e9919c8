package spool

import (
	"slices"
	"strings"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// maxListed bounds the retained messages in one listing.
const maxListed = 1000

// List returns the store's totals and its transfers: those that ended badly,
// then the newest, with the undelivered ones preferred.
func (s *Spool) List(readers Readers) (status.Store, []status.Transfer) {
	open, delivered := s.partition()
	open = newest(open, maxListed)
	listed := newest(append(newest(delivered, maxListed-len(open)), open...), maxListed)
	s.mu.Lock()
	defer s.mu.Unlock()
	transfers := slices.Clone(s.history)
	for _, m := range listed {
		if m.gone == nil {
			transfers = append(transfers, m.transfer(readers))
		}
	}
	return status.Store{Messages: s.count, Bytes: s.used, LimitBytes: s.opts.Size, ExpiredUndelivered: s.expired}, transfers
}

func (s *Spool) partition() (open, delivered []*message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, m := range s.byID {
		if m.confirmed == 0 {
			open = append(open, m)
		} else {
			delivered = append(delivered, m)
		}
	}
	return open, delivered
}

// newest sorts ms by age, oldest first, and returns the last n.
func newest(ms []*message, n int) []*message {
	slices.SortFunc(ms, func(a, b *message) int { return a.started.Compare(b.started) })
	return ms[max(0, len(ms)-n):]
}

// Transfer describes one message, if the spool has it.
func (s *Spool) Transfer(id packet.MessageID, readers Readers) (status.Transfer, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if m := s.byID[id]; m != nil {
		return m.transfer(readers), true
	}
	return status.Transfer{}, false
}

func (m *message) transfer(readers Readers) status.Transfer {
	t := status.Transfer{
		ID: m.id(), Direction: status.Out, State: m.state, Topic: m.topic.name, Name: m.Name, Kind: kinds.Of(m.ID),
		Size: int64(m.Size), Bytes: m.bytes, Confirmed: m.confirmed, Started: m.started,
	}
	if m.state == status.Streaming {
		t.LagSeconds = new(m.backlog.lag(readers[t.Topic], time.Now()).Seconds())
	}
	if m.gone != nil {
		t.Error = m.gone.Error()
	}
	if nexts := readers[t.Topic]; len(nexts) > 0 && m.span.First < m.span.End {
		next := min(max(slices.Min(nexts), m.span.First), m.span.End)
		t.Sent = int64(float64(m.bytes) * float64(next-m.span.First) / float64(m.span.End-m.span.First))
	}
	return t
}

// Match returns the messages whose ID in hexadecimal starts with prefix.
func (s *Spool) Match(prefix string) []packet.MessageID {
	s.mu.Lock()
	defer s.mu.Unlock()
	var ids []packet.MessageID
	for id, m := range s.byID {
		if strings.HasPrefix(m.id(), prefix) {
			ids = append(ids, id)
		}
	}
	return ids
}

// Cancel withdraws a message, or interrupts its Writer.
func (s *Spool) Cancel(id packet.MessageID) {
	s.mu.Lock()
	m := s.byID[id]
	whole := m != nil && m.whole()
	if m != nil && !whole {
		m.stop(ErrCancelled)
	}
	s.mu.Unlock()
	if whole {
		s.drop(m, status.Cancelled, ErrCancelled)
	}
}

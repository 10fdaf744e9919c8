package spool

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// Anyone who can subscribe can sign a receipt. Where a message or its topic
// names sinks, the others' receipts do not count.

// sinkSet is sorted and has no key twice.
type sinkSet []packet.Key

func compareKeys(a, b packet.Key) int { return bytes.Compare(a[:], b[:]) }

func newSinkSet(keys []packet.Key) sinkSet {
	return slices.Compact(slices.SortedFunc(slices.Values(keys), compareKeys))
}

func (set sinkSet) has(sink packet.Key) bool {
	_, found := slices.BinarySearchFunc(set, sink, compareKeys)
	return found
}

// counted returns the sinks whose receipts count for m. With none, all do.
func (m *message) counted() sinkSet {
	if len(m.sinks) > 0 {
		return m.sinks
	}
	return m.topic.sinks
}

func (m *message) counts(sink packet.Key) bool { return len(m.counted()) == 0 || m.counted().has(sink) }

// confirmedByAll reports whether each sink in set has confirmed m.
func (m *message) confirmedByAll(set sinkSet) bool {
	return !slices.ContainsFunc(set, func(sink packet.Key) bool { return !m.topic.confirms(sink, m.span) })
}

// recount derives a whole message's confirmations from its topic's receipts.
func (m *message) recount() {
	m.confirmed, m.state = 0, status.Stored
	for sink := range m.topic.receipts {
		if m.counts(sink) && m.topic.confirms(sink, m.span) {
			m.confirm()
		}
	}
}

// names reports whether t or one of its messages names sink.
func (t *topic) names(sink packet.Key) bool { return t.sinks.has(sink) || t.awaited[sink] > 0 }

// await changes by delta the number of messages that name each of the sinks.
func (t *topic) await(sinks sinkSet, delta int) {
	for _, sink := range sinks {
		if t.awaited[sink] += delta; t.awaited[sink] == 0 {
			delete(t.awaited, sink)
		}
	}
}

// NameSinks replaces the sinks that topics name, for the retained messages too.
func (s *Spool) NameSinks(byTopic map[string][]packet.Key) {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.sinks)
	for name, keys := range byTopic {
		s.sinks[name] = newSinkSet(keys)
	}
	for name, t := range s.topics {
		if slices.Equal(t.sinks, s.sinks[name]) {
			continue
		}
		t.sinks = s.sinks[name]
		for _, m := range t.messages {
			if m.whole() {
				m.recount()
			}
		}
	}
	s.wake()
}

// CheckWait refuses a wait for more sinks than can count for a message on
// topic that names the given ones.
func (s *Spool) CheckWait(topic string, named []packet.Key, sinks int) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(named) == 0 {
		named = s.sinks[topic]
	}
	return checkWait(newSinkSet(named), sinks)
}

func checkWait(counted sinkSet, sinks int) error {
	if n := len(counted); n > 0 && sinks > n {
		return fmt.Errorf("cannot wait for %d sinks: only named sinks count for this message, and it has %d", sinks, n)
	}
	return nil
}

type sinksState struct {
	Sinks [][]byte `json:"sinks"`
}

// sinksFile lies beside a message that names its sinks. It is written before
// the message and removed after it.
func sinksFile(path string) durable.State[sinksState] {
	return durable.State[sinksState]{
		Format: durable.Format{Name: "rlncd message sinks", Version: 1},
		Path:   path,
		Remedy: "remove that file and start again; the message is kept, as one that names no sinks",
	}
}

func (m *message) saveSinks() error {
	if len(m.sinks) == 0 {
		return nil
	}
	var state sinksState
	for _, sink := range m.sinks {
		state.Sinks = append(state.Sinks, sink[:])
	}
	return sinksFile(m.path(sinksSuffix)).Save(state)
}

func (m *message) loadSinks() error {
	state, err := sinksFile(m.path(sinksSuffix)).Load()
	keys := make([]packet.Key, len(state.Sinks))
	for i, sink := range state.Sinks {
		copy(keys[i][:], sink)
	}
	m.sinks = newSinkSet(keys)
	return err
}

// removeStraySinks deletes a sinks file whose message is gone.
func removeStraySinks(path string) error {
	stem := strings.TrimSuffix(path, sinksSuffix) + messageSuffix
	if exists(stem) || exists(stem+otherKeySuffix) {
		return nil
	}
	return durable.Remove(path)
}

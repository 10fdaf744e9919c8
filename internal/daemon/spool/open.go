package spool

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// Open reads the spool in opts.Dir, or makes one. It drops the messages whose
// send was cut short, and sets aside those that are damaged or of another key.
func Open(opts Options) (*Spool, error) {
	s := &Spool{
		opts: opts, topics: map[string]*topic{}, byID: map[packet.MessageID]*message{}, changed: make(chan struct{}),
		streams: map[*message]bool{}, sinks: map[string]sinkSet{}, otherKeys: map[packet.Key]int{}, found: packet.Span{First: packet.MaxIndex},
	}
	if err := durable.MakeDir(opts.Dir, 0o700); err != nil {
		return nil, s.advise(err)
	}
	entries, err := os.ReadDir(opts.Dir)
	if err != nil {
		return nil, err
	}
	for _, e := range entries {
		if e.IsDir() {
			if err := s.loadTopic(filepath.Join(opts.Dir, e.Name())); err != nil {
				return nil, err
			}
		}
	}
	s.logOtherKeys()
	if s.indices, err = openIndices(opts.Dir, s.found); err != nil {
		return nil, s.advise(err)
	}
	for _, t := range s.topics {
		t.end = s.indices.reserved
	}
	return s, nil
}

func union(a, b packet.Span) packet.Span {
	return packet.Span{First: min(a.First, b.First), End: max(a.End, b.End)}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (s *Spool) newTopic(name string) *topic {
	t := &topic{
		name: name, dir: filepath.Join(s.opts.Dir, durable.NameOf(name)),
		turn: make(chan struct{}, 1), receipts: map[packet.Key][]packet.Span{},
		sinks: s.sinks[name], awaited: map[packet.Key]int{},
	}
	s.topics[name] = t
	return t
}

func (s *Spool) loadTopic(dir string) error {
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	state, err := topicFile(dir).Load()
	if err != nil {
		return err
	}
	name := cmp.Or(state.Topic, topicInRecords(dir))
	if name == "" {
		return nil // it never held a message
	}
	if durable.NameOf(name) != filepath.Base(dir) {
		return topicFile(dir).Damaged("it belongs in another folder")
	}
	t := s.newTopic(name)
	t.saved = state.Topic != ""
	t.restore(state)
	for _, e := range entries { // sorted by name, and so by index
		if err := s.loadFile(t, filepath.Join(dir, e.Name())); err != nil {
			return err
		}
	}
	// Until then a sink may come back that has yet to learn of a gap.
	if len(t.messages) == 0 && time.Since(info.ModTime()) > s.opts.Age {
		delete(s.topics, name)
		_ = os.Remove(topicFile(dir).Path)
		_ = os.Remove(dir)
	}
	return nil
}

func (s *Spool) loadFile(t *topic, path string) error {
	switch filepath.Ext(path) {
	case partSuffix:
		s.opts.Logger.Warn("dropped a message whose send never finished", zap.String("topic", t.name))
		return durable.Remove(path)
	case sinksSuffix: // sorted after its message
		return removeStraySinks(path)
	case messageSuffix, otherKeySuffix:
		return s.loadMessage(t, path)
	}
	return nil
}

func (s *Spool) loadMessage(t *topic, path string) error {
	h, fileLen, err := readHeader(path)
	if err != nil {
		return s.loadFailed(t, path, err)
	}
	if path, err = s.sortByOwner(t, path, h); path == "" || err != nil {
		return err
	}
	m := &message{header: h, topic: t, started: h.stored, bytes: int64(h.Size), charge: fileLen, file: file{path: path}}
	if path != m.path(messageSuffix) || t.find(h.span.First) < len(t.messages) || s.byID[h.ID] != nil {
		return s.loadFailed(t, path, damaged("it is out of place"))
	}
	if err := m.loadSinks(); err != nil {
		return err
	}
	t.await(m.sinks, 1)
	m.recount()
	t.messages, s.byID[h.ID] = append(t.messages, m), m
	s.used, s.count, s.found = s.used+m.charge, s.count+1, union(s.found, h.span)
	return nil
}

// loadFailed sets a damaged file aside, and returns any other error.
func (s *Spool) loadFailed(t *topic, path string, err error) error {
	if !errors.Is(err, durable.ErrDamaged) {
		return err
	}
	s.history.Add(status.Transfer{Direction: status.Out, State: status.Failed, Topic: t.name, Error: s.setAside(path, err).Error()})
	return nil
}

func readHeader(path string) (h header, fileLen int64, err error) {
	f, err := os.Open(path)
	if err != nil {
		return header{}, 0, err
	}
	defer f.Close()
	b := make([]byte, maxHeaderLen)
	n, err := f.ReadAt(b, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return header{}, 0, err
	}
	if h, err = parseHeader(path, b[:n]); err != nil {
		return header{}, 0, err
	}
	fileLen, err = f.Seek(0, io.SeekEnd)
	return h, fileLen, err
}

// topicInRecords finds the name of a topic whose state file is lost.
func topicInRecords(dir string) string {
	entries, _ := os.ReadDir(dir)
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		h, _, err := readHeader(path)
		if err != nil {
			continue
		}
		if record, ok := firstRecord(path, h, packet.Key{}); ok {
			return record.Flow.Topic
		}
	}
	return ""
}

// setAside keeps a damaged message's file out of the way, and returns what it logged.
func (s *Spool) setAside(path string, cause error) error {
	err := fmt.Errorf("%s is %w: it is kept as %s and no longer served; send the message again", path, cause, filepath.Base(path)+damagedSuffix)
	s.opts.Logger.Error("a stored message is damaged", zap.Error(errors.Join(err, durable.Rename(path, path+damagedSuffix))))
	return err
}

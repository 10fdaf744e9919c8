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
// send was cut short, and sets damaged ones aside.
func Open(opts Options) (*Spool, error) {
	s := &Spool{opts: opts, topics: map[string]*topic{}, byID: map[packet.MessageID]*message{}, changed: make(chan struct{})}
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
	found := packet.Span{First: packet.MaxIndex}
	for _, m := range s.byID {
		found = packet.Span{First: min(found.First, m.span.First), End: max(found.End, m.span.End)}
	}
	if s.indices, err = openIndices(opts.Dir, found); err != nil {
		return nil, s.advise(err)
	}
	for _, t := range s.topics {
		t.end = s.indices.reserved
	}
	return s, nil
}

func (s *Spool) newTopic(name string) *topic {
	t := &topic{
		name: name, dir: filepath.Join(s.opts.Dir, durable.NameOf(name)),
		turn: make(chan struct{}, 1), receipts: map[packet.Key][]packet.Span{},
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
		return os.Remove(path)
	case messageSuffix:
		err := s.loadMessage(t, path)
		if errors.Is(err, durable.ErrDamaged) {
			s.history.Add(status.Transfer{Direction: status.Out, State: status.Failed, Topic: t.name, Error: s.setAside(path, err).Error()})
			return nil
		}
		return err
	}
	return nil
}

func (s *Spool) loadMessage(t *topic, path string) error {
	h, fileLen, err := readHeader(path)
	if err != nil {
		return err
	}
	m := &message{header: h, topic: t, state: status.Stored, started: h.stored, bytes: int64(h.Size), charge: fileLen}
	if path != m.path(messageSuffix) || t.find(h.span.First) < len(t.messages) || s.byID[h.ID] != nil {
		return damaged("it is out of place")
	}
	for sink := range t.receipts {
		if t.confirms(sink, m.span) {
			m.confirm()
		}
	}
	t.messages, s.byID[h.ID] = append(t.messages, m), m
	s.used, s.count = s.used+m.charge, s.count+1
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
		records, err := readFrames(path, &marks{}, h, packet.Span{First: h.span.First, End: h.span.First + 1})
		if err != nil {
			continue
		}
		if record, err := packet.ParseRecord(records[0].Signed); err == nil {
			return record.Flow.Topic
		}
	}
	return ""
}

// setAside keeps a damaged message's file out of the way, and returns what it logged.
func (s *Spool) setAside(path string, cause error) error {
	err := fmt.Errorf("%s is %w: it is kept as %s and no longer served; send the message again", path, cause, filepath.Base(path)+damagedSuffix)
	s.opts.Logger.Error("a stored message is damaged", zap.Error(errors.Join(err, os.Rename(path, path+damagedSuffix))))
	return err
}

func (m *message) path(suffix string) string {
	return filepath.Join(m.topic.dir, fmt.Sprintf("%016x%s", uint64(m.span.First), suffix))
}

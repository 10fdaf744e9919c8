package spool

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/packet"
)

// file is where a message lies. Readers have it open only under the shared
// lock, and it is renamed or removed only under the exclusive one, because
// Windows does neither to an open file.
type file struct {
	mu sync.RWMutex
	// path is empty before the file is made, and once it is gone.
	path  string
	marks marks
	fresh fresh
}

func (f *file) read(h header, span packet.Span) ([]protocol.Stored, error) {
	f.mu.RLock()
	defer f.mu.RUnlock()
	if f.path == "" {
		return nil, fs.ErrNotExist
	}
	if records, next := f.fresh.take(packet.Span{First: span.First, End: min(span.End, h.span.End)}); records != nil {
		f.marks.note(next)
		return records, nil
	}
	return readFrames(f.path, &f.marks, h, span)
}

func (f *file) rename(to string) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	err := durable.Rename(f.path, to)
	if err == nil {
		f.path = to
	}
	return err
}

// release hands the file to dispose, if it exists, and lets nobody read it again.
func (f *file) release(dispose func(path string)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.path != "" {
		dispose(f.path)
	}
	f.path = ""
}

// path returns the name of one of m's files.
func (m *message) path(suffix string) string {
	return filepath.Join(m.topic.dir, fmt.Sprintf("%016x%s", uint64(m.span.First), suffix))
}

// removeFiles deletes what m has on disk. sync makes that outlast a power cut.
func (s *Spool) removeFiles(m *message, sync bool) (err error) {
	m.file.release(func(path string) {
		if err = s.remove(path); err == nil && len(m.sinks) > 0 {
			err = s.remove(m.path(sinksSuffix))
		}
		if err == nil && sync {
			err = durable.SyncDir(m.topic.dir)
		}
	})
	return err
}

// remove deletes a dropped message's file. Sweep tries again if that fails,
// since the file would bring the message back at the next start.
func (s *Spool) remove(path string) error {
	err := durable.Remove(path)
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.unremoved = append(s.unremoved, path)
	return err
}

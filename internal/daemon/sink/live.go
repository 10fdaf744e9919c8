package sink

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
)

// A sink takes a live stream from wherever it finds it, and goes on past what it cannot get.

// joins reports whether d is a piece of a live stream that is worth beginning with.
func (s *Sink) joins(d *protocol.Delivery) bool {
	return kinds.Of(d.Message.ID) == status.Live && d.Message.ID != s.cancelled && (d.First || len(d.Data) > 0)
}

// takeLive takes a piece of the current stream, or a gap in it.
func (s *Sink) takeLive(d *protocol.Delivery) error {
	m := s.current
	if m.inGap = d.Loss == protocol.Withdrawn; m.inGap {
		m.next = d.Span.End
		return nil
	}
	if d.Offset > m.offset {
		if err := s.flush(); err != nil {
			return err
		}
		miss := status.Miss{Name: m.Name, Offset: int64(m.offset), Bytes: int64(d.Offset - m.offset)}
		m.offset, m.missed = d.Offset, m.missed+d.Offset-m.offset
		if s.OnMiss != nil {
			s.OnMiss(miss)
		}
	}
	if m.missed > 0 || d.Loss == protocol.Undecodable {
		m.first, s.state.Closed = d.Span.End, true // no receipt may cover the stream
	}
	if size := m.offset - m.missed + uint64(len(d.Data)); s.recorder != nil && s.Limit > 0 && size > uint64(s.Limit) {
		return cmp.Or(s.flush(), fmt.Errorf("the recording of %q would be %w, %v: the next subscription begins another file", m.Name, ErrTooLarge, s.Limit))
	}
	m.next, m.offset = d.Span.End, m.offset+uint64(len(d.Data))
	if len(d.Data) > 0 {
		s.pieces = append(s.pieces, d.Data)
	}
	return nil
}

// InGap reports whether the last thing taken was a gap in a live stream. While
// the stream lasts, a piece of it follows at once.
func (s *Sink) InGap() bool { return s.current != nil && s.current.inGap }

// GiveUp ends a live stream that has stayed InGap: its source has withdrawn it.
func (s *Sink) GiveUp() (*Ended, error) { return s.abandon(status.Failed, ErrWithdrawn) }

// recorder writes a live stream into a folder. The file has its name from the
// start, and stays however the stream ends.
type recorder struct {
	sink   *Sink
	folder string
	file   durable.Appender
}

func (r *recorder) begin(m *message) error {
	if err := durable.MakeDir(r.folder, 0o777); err != nil {
		return r.advise(err)
	}
	for name, id, attempt := m.Name, m.id(), 0; ; attempt++ {
		m.path = filepath.Join(r.folder, fileName(name, id, attempt))
		f, err := os.OpenFile(m.path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		switch {
		case durable.BadName(err) && !utf8.ValidString(name):
			name, attempt = strings.ToValidUTF8(name, "_"), -1
		case durable.BadName(err) && attempt <= maxNumbered:
			attempt = maxNumbered
		case !errors.Is(err, fs.ErrExist):
			r.file = durable.Appender{File: f, Uncached: true}
			return r.advise(err)
		}
	}
}

func (r *recorder) write(_ *message, pieces [][]byte) error {
	return r.advise(r.file.Append(pieces...))
}

func (r *recorder) finish(m *message, after state) (string, error) {
	if err := r.settle(); err != nil {
		return "", err
	}
	return m.path, r.sink.save(after)
}

// settle puts the file on disk, and closes it.
func (r *recorder) settle() error {
	f := r.file.File
	if r.file.File = nil; f == nil {
		return nil
	}
	return r.advise(cmp.Or(durable.Sync(f), f.Close(), durable.SyncDir(r.folder)))
}

func (r *recorder) discard(error) { r.close() }

func (r *recorder) close() { _ = r.settle() } // nothing is confirmed

func (r *recorder) advise(err error) error { return durable.Advise(err, r.folder) }

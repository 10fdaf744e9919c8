package spool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sort"
	"sync"

	"github.com/rlncd/rlncd/internal/daemon/buffer"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

const (
	// One Read stops once it has this many bytes or records.
	maxReadBytes   = 1 << 20
	maxReadRecords = 256
	// markStep is the bytes of a file from one remembered frame to the next.
	markStep = 256 << 10
)

// Read returns consecutive records or one gap, beginning with the one that
// holds span.First.
func (s *Spool) Read(topic string, span packet.Span) ([]protocol.Stored, error) {
	m, h, gap, err := s.locate(topic, span.First)
	if err != nil {
		return nil, err
	}
	if m == nil {
		return []protocol.Stored{{Signed: protocol.SignGap(s.opts.Key, topic, gap)}}, nil
	}
	if m.backlog != nil {
		return s.readLive(m, h, span), nil
	}
	records, err := m.file.read(h, span)
	if errors.Is(err, durable.ErrDamaged) || errors.Is(err, fs.ErrNotExist) {
		s.dropDamaged(m, err)
		if again, _, _, _ := s.locate(topic, span.First); again == nil {
			return s.Read(topic, span)
		}
	}
	return records, err
}

// locate returns the message that holds i and a copy of its header, or else the gap around i.
func (s *Spool) locate(name string, i packet.Index) (*message, header, packet.Span, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := s.topics[name]
	if t == nil || i >= t.end {
		if i < s.Start() {
			return nil, header{}, packet.Span{End: s.Start()}, nil
		}
		return nil, header{}, packet.Span{}, fmt.Errorf("topic %q does not reach generation %d", name, i)
	}
	k, gap := t.find(i), packet.Span{End: t.end}
	if k < len(t.messages) {
		m := t.messages[k]
		if m.span.Has(i) {
			return m, m.header, packet.Span{}, nil
		}
		gap.End = m.span.First
	}
	if k > 0 {
		gap.First = t.messages[k-1].span.End
	}
	return nil, header{}, gap, nil
}

func (s *Spool) dropDamaged(m *message, cause error) {
	s.mu.Lock()
	stop := m.stop
	ours := stop == nil && m.gone == nil
	s.mu.Unlock()
	if stop != nil {
		stop(fmt.Errorf("read back from the store: %w", cause))
	}
	if !ours {
		return
	}
	if errors.Is(cause, durable.ErrDamaged) {
		m.file.release(func(path string) { cause = s.setAside(path, cause) })
	}
	s.drop(m, status.Failed, cause)
}

// mark tells that the frame which begins with index lies at offset.
type mark struct {
	index  packet.Index
	offset int64
}

// marks remembers where some of a file's frames lie. A reader hops on from
// the nearest one.
type marks struct {
	mu     sync.Mutex
	sparse []mark
	last   mark
}

// before returns the nearest mark at or before i, or first if there is none.
func (ms *marks) before(i packet.Index, first mark) mark {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	if k := sort.Search(len(ms.sparse), func(k int) bool { return ms.sparse[k].index > i }); k > 0 {
		first = ms.sparse[k-1]
	}
	if first.index < ms.last.index && ms.last.index <= i {
		return ms.last
	}
	return first
}

func (ms *marks) note(at mark) {
	ms.mu.Lock()
	defer ms.mu.Unlock()
	ms.last = at
	if n := len(ms.sparse); at.offset >= markStep && (n == 0 || at.offset >= ms.sparse[n-1].offset+markStep) {
		ms.sparse = append(ms.sparse, at)
	}
}

// readFrames returns at least the record that holds want.First, which lies in h.span.
func readFrames(path string, ms *marks, h header, want packet.Span) ([]protocol.Stored, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var records []protocol.Stored
	at := ms.before(want.First, mark{h.span.First, h.len()})
	end := min(max(want.End, want.First+1), h.span.End)
	for size := 0; at.index < end && size < maxReadBytes && len(records) < maxReadRecords; {
		var head frameHead
		if err := readFull(f, head[:], at.offset); err != nil {
			return nil, err
		}
		span := head.span()
		if span.First != at.index || span.End <= span.First || span.End > h.span.End || head.dataLen() > maxFrameData {
			return nil, damaged(fmt.Sprintf("no frame at byte %d", at.offset))
		}
		if span.End > want.First {
			record, err := readRecord(f, &head, at.offset)
			if err != nil {
				return nil, err
			}
			records, size = append(records, record), size+len(record.Data)
		}
		at = mark{span.End, at.offset + head.frameLen()}
		ms.note(at)
	}
	return records, nil
}

func readRecord(f *os.File, head *frameHead, offset int64) (protocol.Stored, error) {
	data := buffer.Get(int(head.dataLen()))
	r := protocol.Stored{Signed: make([]byte, head.signedLen()), Data: data.Bytes, Release: data.Release}
	if err := readFull(f, r.Signed, offset+frameHeadLen); err != nil {
		return protocol.Stored{}, err
	}
	if err := readFull(f, r.Data, offset+frameHeadLen+int64(len(r.Signed))); err != nil {
		return protocol.Stored{}, err
	}
	if !head.matches(r.Signed, r.Data) {
		return protocol.Stored{}, damaged(fmt.Sprintf("the checksum of the frame at byte %d does not match", offset))
	}
	return r, nil
}

func readFull(f *os.File, b []byte, offset int64) error {
	_, err := f.ReadAt(b, offset)
	if errors.Is(err, io.EOF) {
		return damaged("it is cut short")
	}
	return err
}

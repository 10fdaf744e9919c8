package sink

import (
	"bufio"
	"encoding/binary"
	"io"
	"os"
	"strings"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/packet"
)

// journal lets a half-written message be resumed. Neither its entries nor the
// message are synced as they grow: each entry holds the checksum of the
// message so far, and the last one that still matches is where to go on.
type journal struct {
	head durable.State[journalHead]
	path string
	file *os.File
}

type journalHead struct {
	Part  string       `json:"part"`
	ID    []byte       `json:"id"`
	Name  []byte       `json:"name"`
	Size  uint64       `json:"size"`
	First packet.Index `json:"first"`
	// Closed is state.Closed as the message began.
	Closed  bool      `json:"receipt_closed,omitempty"`
	Started time.Time `json:"started"`
}

func headOf(m *message, part string, closed bool) journalHead {
	return journalHead{part, m.ID[:], []byte(m.Name), m.Size, m.first, closed, m.started}
}

func (h journalHead) message() *message {
	m := &message{Message: packet.Message{Name: string(h.Name), Size: h.Size}, first: h.First, started: h.Started}
	copy(m.ID[:], h.ID)
	return m
}

// progress is one entry. Its checksum covers the message's first offset
// bytes, and then the entry's own fields.
//
//	| next (8) | offset (8) | CRC-32C (4) |
type progress struct {
	next   packet.Index
	offset uint64
	sum    uint32
}

const (
	progressLen  = 20
	hiddenSuffix = ".syncing"
)

func (p progress) bytes() (b [progressLen]byte) {
	binary.BigEndian.PutUint64(b[0:], uint64(p.next))
	binary.BigEndian.PutUint64(b[8:], p.offset)
	binary.BigEndian.PutUint32(b[16:], durable.Checksum(p.sum, b[:16]))
	return b
}

func (s *Sink) journal() *journal {
	base := strings.TrimSuffix(s.file.Path, ".json")
	return &journal{path: base + ".progress", head: durable.State[journalHead]{
		Format: durable.Format{Name: "rlncd partial message", Version: 1},
		Path:   base + ".partial.json",
	}}
}

func (j *journal) begin(head journalHead) (err error) {
	if j.file, err = os.OpenFile(j.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600); err != nil {
		return err
	}
	return j.head.Save(head)
}

func (j *journal) add(p progress) error {
	entry := p.bytes()
	_, err := j.file.Write(entry[:])
	return err
}

// replay returns the last entry that part bears out, and goes on from there.
func (j *journal) replay(part io.Reader, first packet.Index) (good progress, err error) {
	if j.file, err = os.OpenFile(j.path, os.O_RDWR, 0); err != nil {
		return progress{}, err
	}
	good, count := lastGood(bufio.NewReader(j.file), bufio.NewReaderSize(part, 1<<20), first)
	if _, err := j.file.Seek(count*progressLen, io.SeekStart); err != nil {
		return progress{}, err
	}
	return good, j.file.Truncate(count * progressLen)
}

func lastGood(entries io.Reader, part *bufio.Reader, first packet.Index) (good progress, count int64) {
	for good = (progress{next: first}); ; count++ {
		var entry [progressLen]byte
		if _, err := io.ReadFull(entries, entry[:]); err != nil {
			return good, count
		}
		p := progress{packet.Index(binary.BigEndian.Uint64(entry[:])), good.offset, good.sum}
		for end := binary.BigEndian.Uint64(entry[8:]); p.offset < end; {
			b, err := part.Peek(int(min(end-p.offset, uint64(part.Size()))))
			if err != nil {
				return good, count
			}
			p.offset, p.sum = p.offset+uint64(len(b)), durable.Checksum(p.sum, b)
			_, _ = part.Discard(len(b))
		}
		if p.bytes() != entry || p.next <= good.next || p.next > packet.MaxIndex {
			return good, count
		}
		good = p
	}
}

// hiddenDuring closes the journal, and has its entries under another name
// until sync has succeeded. So however the process ends, no later one resumes
// a part whose sync has failed.
func (j *journal) hiddenDuring(sync func() error) error {
	if j.file == nil {
		return sync()
	}
	j.close()
	if err := durable.Rename(j.path, j.path+hiddenSuffix); err != nil {
		return err
	}
	if err := sync(); err != nil {
		return err
	}
	return durable.Rename(j.path+hiddenSuffix, j.path)
}

func (j *journal) close() {
	if j.file != nil {
		_ = j.file.Close()
		j.file = nil
	}
}

// remove deletes the journal, and the unfinished message that it describes.
func (j *journal) remove() {
	j.close()
	if head, err := j.head.Load(); err == nil && strings.HasSuffix(head.Part, ".part") {
		_ = durable.RemoveAll(partPath(j.path, treeOf(head.Part)))
		_ = durable.Remove(partPath(j.path, head.Part))
	}
	for _, path := range []string{j.head.Path, j.path, j.path + hiddenSuffix} {
		_ = durable.Remove(path)
	}
}

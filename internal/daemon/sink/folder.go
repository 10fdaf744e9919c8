package sink

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// OpenFolder returns the sink of a flow whose state is in dir. It writes each
// message into folder, an absolute path, and resumes one that was begun.
func OpenFolder(dir string, flow packet.Flow, folder string) (*Sink, error) {
	s, err := open(dir, flow)
	if err != nil {
		return nil, err
	}
	o := &folderOutput{sink: s, folder: folder, journal: s.journal()}
	if o.partName, err = stagingPath(s.file.Path, folder); err != nil {
		return nil, durable.Advise(err, folder)
	}
	o.partPath = partPath(s.file.Path, o.partName)
	if s.Recovered, err = s.recoverPlacing(); err != nil {
		return nil, err
	}
	s.out = o
	if s.current, err = o.resume(); err != nil {
		o.close()
		return nil, err
	}
	return s, nil
}

// stagingPath tests that folder can be written, and returns where a message
// grows until it is whole: beside the state file if a rename reaches folder
// from there, and else under a hidden name in folder.
func stagingPath(stateFile, folder string) (string, error) {
	if err := durable.MakeDir(folder, 0o777); err != nil {
		return "", err
	}
	reaches, err := durable.Reaches(filepath.Dir(stateFile), folder)
	if reaches {
		return strings.TrimSuffix(filepath.Base(stateFile), ".json") + ".part", nil
	}
	return hiddenPart(stateFile, folder), err
}

func hiddenPart(stateFile, folder string) string {
	return filepath.Join(folder, ".rlncd-"+durable.NameOf(stateFile)+".part")
}

// partPath resolves a result of stagingPath. One that lies beside the state
// file is relative, so that a data directory can be moved or copied.
func partPath(stateFile, name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(filepath.Dir(stateFile), name)
}

type folderOutput struct {
	sink               *Sink
	folder             string
	partName, partPath string
	part               durable.Appender
	// sum is the checksum of the part so far.
	sum     uint32
	journal *journal
}

// resume returns the message that an earlier subscription left unfinished.
func (o *folderOutput) resume() (*message, error) {
	head, err := o.journal.head.Load()
	if errors.Is(err, durable.ErrNewer) {
		return nil, err
	}
	if err != nil || head.Part != o.partName || head.First < o.sink.state.Next {
		o.journal.remove()
		return nil, nil
	}
	f, err := os.OpenFile(o.partPath, os.O_RDWR, 0)
	if err != nil {
		o.journal.remove()
		return nil, nil
	}
	o.part = durable.Appender{File: f, Uncached: true}
	at, err := o.journal.replay(f, head.First)
	if err != nil || at.next == head.First {
		o.discard(err)
		return nil, nil
	}
	o.part.End, o.sum = int64(at.offset), at.sum
	// The gaps and lost messages before it had been taken, too.
	o.sink.state.Closed = o.sink.state.Closed || head.Closed
	m := head.message()
	m.next, m.offset = at.next, at.offset
	return m, f.Truncate(o.part.End)
}

// createPart replaces what an earlier run left at path, and follows no link.
func createPart(path string) (*os.File, error) {
	_ = os.Remove(path)
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func (o *folderOutput) begin(*message) error {
	f, err := createPart(o.partPath)
	o.part, o.sum = durable.Appender{File: f, Uncached: true}, 0
	return o.advise(err)
}

func (o *folderOutput) write(m *message, pieces [][]byte) error {
	for _, piece := range pieces {
		o.sum = durable.Checksum(o.sum, piece)
	}
	if err := o.part.Append(pieces...); err != nil || m.complete {
		return o.advise(err)
	}
	if o.journal.file == nil {
		if err := o.journal.begin(headOf(m, o.partName, o.sink.state.Closed)); err != nil {
			return o.advise(err)
		}
	}
	return o.advise(o.journal.add(progress{m.next, m.offset, o.sum}))
}

func (o *folderOutput) finish(m *message, after state) (string, error) {
	err := cmp.Or(o.part.Sync(), o.part.Close(), durable.SyncDir(filepath.Dir(o.partPath)))
	if err != nil {
		return "", o.advise(err)
	}
	o.journal.close()
	after.Placing = &placing{Part: o.partName, Folder: o.folder, Transfer: o.sink.transfer(m, status.Delivered)}
	return o.sink.place(after)
}

func (o *folderOutput) discard(error) {
	o.close()
	_ = os.Remove(o.partPath)
	o.journal.remove()
}

func (o *folderOutput) close() {
	if o.part.File != nil {
		_ = o.part.Close()
	}
	o.journal.close()
}

func (o *folderOutput) advise(err error) error { return durable.Advise(err, filepath.Dir(o.partPath)) }

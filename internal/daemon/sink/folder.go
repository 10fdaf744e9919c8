package sink

import (
	"cmp"
	"errors"
	"fmt"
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
	if s.Recovered, err = s.recoverPlacing(); err != nil {
		return nil, err
	}
	o := &folderOutput{sink: s, folder: folder, journal: s.journal()}
	if err := o.choosePart(); err != nil {
		return nil, err
	}
	s.out, s.recorder = o, &recorder{sink: s, folder: folder}
	o.removeTrees()
	if s.current, err = o.resume(); err != nil {
		o.close()
		return nil, err
	}
	return s, nil
}

// choosePart tests that the folder can be written, and decides where the next
// message grows until it is whole. That is beside the state file, out of the
// user's sight, if a rename from there gives the same file as making it in the
// folder would. Otherwise it is under a hidden name in the folder.
func (o *folderOutput) choosePart() error {
	if err := cmp.Or(durable.MakeDir(o.folder, 0o777), durable.Writable(o.folder)); err != nil {
		return durable.Advise(err, o.folder)
	}
	stateFile := o.sink.file.Path
	if dir := filepath.Dir(stateFile); durable.Reaches(dir, o.folder) && durable.InheritAlike(dir, o.folder) {
		o.usePart(ownPart(stateFile))
		return nil
	}
	o.usePart(o.sink.hiddenPart(o.folder))
	return o.sink.keepToken()
}

func (o *folderOutput) usePart(name string) {
	o.partName, o.partPath = name, partPath(o.sink.file.Path, name)
}

func ownPart(stateFile string) string {
	return strings.TrimSuffix(filepath.Base(stateFile), ".json") + ".part"
}

// hiddenPart may be made only after keepToken, or no later run would find it.
func (s *Sink) hiddenPart(folder string) string { return hiddenName(s.state.Token, folder) }

func hiddenName(text, folder string) string {
	return filepath.Join(folder, partPrefix+durable.NameOf(text)+".part")
}

func (s *Sink) keepToken() error {
	if s.tokenSaved {
		return nil
	}
	return s.save(s.state)
}

// partPath resolves the name of a part. One that lies beside the state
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
	// A part in the data directory can go to any folder. The head is JSON,
	// which has U+FFFD for each byte of a path that is not UTF-8.
	if head.Part == ownPart(o.sink.file.Path) {
		o.usePart(head.Part)
	} else if released := hiddenName(o.sink.file.Path, o.folder); head.Part == string([]rune(released)) {
		o.usePart(released) // as the first release named it
	}
	if err != nil || head.Part != string([]rune(o.partName)) || head.First < o.sink.state.Next {
		o.journal.remove()
		return nil, nil
	}
	f, err := openPart(o.partPath)
	if err != nil {
		o.journal.remove()
		return nil, nil
	}
	durable.Uncache(f) // what a failed sync left in the cache is not on disk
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
	_ = durable.Remove(path)
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

// openPart follows no link, since others may write in a folder.
func openPart(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	if err := checkNamed(f, path); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// checkNamed fails unless path itself, and no link, still names the regular file f.
func checkNamed(f *os.File, path string) error {
	named, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if opened, err := f.Stat(); err != nil || !opened.Mode().IsRegular() || !os.SameFile(named, opened) {
		return fmt.Errorf("%s is not the file that was begun", path)
	}
	return nil
}

func (o *folderOutput) begin(*message) error {
	if err := o.choosePart(); err != nil {
		return err
	}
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
	if m.kind() == status.Folder {
		return o.finishTree(m, after)
	}
	err := o.journal.hiddenDuring(func() error {
		err := cmp.Or(durable.Sync(o.part.File), checkNamed(o.part.File, o.partPath), o.part.Close(), durable.SyncDir(filepath.Dir(o.partPath)))
		if err != nil {
			o.discard(err)
			return fmt.Errorf("the message did not reach the disk, and must be received again: %w", err)
		}
		return nil
	})
	if err != nil {
		return "", o.advise(err)
	}
	after.Placing = &placing{Part: o.partName, Folder: o.folder, Transfer: o.sink.transfer(m, status.Delivered)}
	return o.sink.deliver(after)
}

func (o *folderOutput) discard(error) {
	o.close()
	_ = durable.Remove(o.partPath)
	o.journal.remove()
}

func (o *folderOutput) close() {
	if o.part.File != nil {
		_ = o.part.Close()
	}
	o.journal.close()
}

func (o *folderOutput) advise(err error) error { return durable.Advise(err, filepath.Dir(o.partPath)) }

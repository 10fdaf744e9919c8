package sink

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"unicode/utf8"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
)

// placing is the intent to rename Part, which is on disk, to Transfer.Path. It
// is saved together with the cursor beyond the message, and the rename is
// atomic. So after a crash the message is either still at Part or was
// delivered, once.
type placing struct {
	Part     string          `json:"part"`
	Folder   string          `json:"folder"`
	Transfer status.Transfer `json:"transfer"`
}

func (p *placing) isTree() bool { return p.Transfer.Kind == status.Folder }

// storedPlacing repeats, by position in paths, those that JSON text would change.
type storedPlacing struct {
	plainPlacing
	Bytes map[int][]byte `json:"bytes,omitempty"`
}

type plainPlacing placing

func (p *placing) paths() []*string {
	return []*string{&p.Part, &p.Folder, &p.Transfer.Name, &p.Transfer.Path}
}

// MarshalJSON keeps the paths that are not UTF-8.
func (p *placing) MarshalJSON() ([]byte, error) {
	stored := storedPlacing{plainPlacing(*p), map[int][]byte{}}
	for i, path := range p.paths() {
		if !utf8.ValidString(*path) {
			stored.Bytes[i] = []byte(*path)
		}
	}
	return json.Marshal(stored)
}

// UnmarshalJSON undoes MarshalJSON.
func (p *placing) UnmarshalJSON(text []byte) error {
	var stored storedPlacing
	err := json.Unmarshal(text, &stored)
	*p = placing(stored.plainPlacing)
	for i, path := range p.paths() {
		*path = cmp.Or(string(stored.Bytes[i]), *path)
	}
	return err
}

// deliver names the file of after.Placing. If that fails, the cursor goes back
// to the message, so that the next subscription may take it to any folder.
func (s *Sink) deliver(after state) (string, error) {
	p := after.Placing
	first := p.Part
	named, err := s.place(after)
	switch {
	case named && err == nil:
		return p.Transfer.Path, s.settle(after)
	case !named && s.save(s.state) == nil && (p.Part != first || p.isTree()):
		_ = durable.RemoveAll(partPath(s.file.Path, p.Part))
	}
	return "", err
}

// place gives st.Placing its name, and puts that on disk. named tells whether
// the file has left its part, which it may have in spite of an error.
func (s *Sink) place(st state) (named bool, err error) {
	p := st.Placing
	if err := s.rename(st); err != nil {
		return false, durable.Advise(err, p.Folder)
	}
	if err = durable.SyncDir(p.Folder); err == nil {
		return true, nil
	}
	// A second sync would succeed without writing anything. A second rename gives it work.
	return durable.RenameNew(p.Transfer.Path, partPath(s.file.Path, p.Part)) != nil, durable.Advise(err, p.Folder)
}

func (s *Sink) rename(st state) error {
	p := st.Placing
	if err := durable.MakeDir(p.Folder, 0o777); err != nil {
		return err
	}
	// Once the intent is saved, a missing part stands for a delivered file.
	if _, err := os.Lstat(partPath(s.file.Path, p.Part)); err != nil {
		return fmt.Errorf("the unfinished file was removed, so the message must be received again: %w", err)
	}
	if !filepath.IsAbs(p.Part) && !durable.InheritAlike(filepath.Dir(s.file.Path), p.Folder) {
		if err := s.copyPart(st); err != nil {
			return err
		}
	}
	nameFor := fileName
	if p.isTree() {
		nameFor = folderName
	}
	for name, attempt := p.Transfer.Name, 0; ; attempt++ {
		p.Transfer.Path = filepath.Join(p.Folder, nameFor(name, p.Transfer.ID, attempt))
		if _, err := os.Lstat(p.Transfer.Path); err == nil {
			continue
		}
		if err := s.save(st); err != nil {
			return err
		}
		switch err := durable.RenameNew(partPath(s.file.Path, p.Part), p.Transfer.Path); {
		case durable.BadName(err) && !utf8.ValidString(name):
			name, attempt = strings.ToValidUTF8(name, "_"), -1
		case durable.BadName(err) && attempt <= maxNumbered:
			attempt = maxNumbered
		case errors.Is(err, syscall.EXDEV) && !filepath.IsAbs(p.Part):
			if err := s.copyPart(st); err != nil {
				return err
			}
			attempt--
		case !errors.Is(err, fs.ErrExist):
			return err
		}
	}
}

// copyPart moves the part into its folder, where a rename will not do after
// all: the folder has changed since the message began, or it lies across a
// quota's or an encrypted tree's boundary.
func (s *Sink) copyPart(st state) error {
	from, to := partPath(s.file.Path, st.Placing.Part), s.hiddenPart(st.Placing.Folder)
	if err := s.keepToken(); err != nil {
		return err
	}
	copyTo := copyFile
	if st.Placing.isTree() {
		copyTo, to = copyTree, treeOf(to)
	}
	if err := copyTo(from, to); err != nil {
		_ = durable.RemoveAll(to)
		return err
	}
	st.Placing.Part = to
	if err := s.save(st); err != nil {
		return err
	}
	return durable.RemoveAll(from)
}

func copyFile(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := createPart(to)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return cmp.Or(err, durable.Sync(target), target.Close(), durable.SyncDir(filepath.Dir(to)))
}

// settle ends a placing whose file has its name on disk.
func (s *Sink) settle(st state) error {
	s.journal().remove()
	st.Placing = nil
	return s.save(st)
}

// done reports whether the rename was made before a crash, and if so puts it on disk.
func (p *placing) done(stateFile string) (bool, error) {
	path := partPath(stateFile, p.Part)
	part, err := os.Stat(path)
	if placed, _ := os.Stat(p.Transfer.Path); err == nil && os.SameFile(part, placed) {
		// Where a link stands in for the rename, both names can remain.
		err = cmp.Or(durable.Remove(path), fs.ErrNotExist)
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	if _, err := os.Stat(p.Folder); errors.Is(err, fs.ErrNotExist) {
		if !filepath.IsAbs(p.Part) {
			return true, nil
		}
		return false, fmt.Errorf("the message %q was about to be named in %s, which is missing: mount that folder, or make it again if it was deleted: %w",
			p.Transfer.Name, p.Folder, err)
	}
	err = durable.SyncDir(p.Folder)
	return err == nil, err
}

// recoverPlacing finishes what a crash interrupted.
func (s *Sink) recoverPlacing() (*Ended, error) {
	p := s.state.Placing
	if p == nil {
		return nil, nil
	}
	done, err := p.done(s.file.Path)
	if !done && err == nil {
		_, err = s.place(s.state)
	}
	if err != nil {
		return nil, err
	}
	s.state.Placing = nil
	ended := &Ended{Transfer: p.Transfer}
	if _, err := os.Lstat(p.Transfer.Path); err != nil {
		ended.Error = "the daemon stopped as it named the file, which is now missing: unless you have moved it, have it sent again"
	}
	return ended, s.settle(s.state)
}

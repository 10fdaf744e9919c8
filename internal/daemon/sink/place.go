package sink

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
)

// placing is the intent to rename Part to Transfer.Path. It is saved together
// with the cursor beyond the message, and the rename is atomic. So after a
// crash the message is either still at Part or was delivered, once.
type placing struct {
	Part     string          `json:"part"`
	Folder   string          `json:"folder"`
	Transfer status.Transfer `json:"transfer"`
}

// place gives st.Placing its name, and saves st without it.
func (s *Sink) place(st state) (string, error) {
	p := st.Placing
	if err := durable.MakeDir(p.Folder, 0o777); err != nil {
		return "", durable.Advise(err, p.Folder)
	}
	for attempt := 0; ; attempt++ {
		p.Transfer.Path = filepath.Join(p.Folder, fileName(p.Transfer.Name, p.Transfer.ID, attempt))
		if _, err := os.Lstat(p.Transfer.Path); err == nil {
			continue
		}
		if err := s.save(st); err != nil {
			return "", err
		}
		err := durable.RenameNew(partPath(s.file.Path, p.Part), p.Transfer.Path)
		switch {
		case err == nil:
			return p.Transfer.Path, s.settle(st)
		case badName(err) && attempt <= maxNumbered:
			attempt = maxNumbered
		case errors.Is(err, syscall.EXDEV) && !filepath.IsAbs(p.Part):
			if err := s.copyPart(st); err != nil {
				return "", durable.Advise(err, p.Folder)
			}
			attempt--
		case !errors.Is(err, fs.ErrExist):
			return "", durable.Advise(err, p.Folder)
		}
	}
}

// copyPart moves the part into its folder, where a rename would not after
// all: across a quota's or an encrypted tree's edge, or after a new mount.
func (s *Sink) copyPart(st state) error {
	from, err := os.Open(partPath(s.file.Path, st.Placing.Part))
	if err != nil {
		return err
	}
	defer from.Close()
	st.Placing.Part = hiddenPart(s.file.Path, st.Placing.Folder)
	to, err := createPart(st.Placing.Part)
	if err != nil {
		return err
	}
	_, err = io.Copy(to, from)
	if err := cmp.Or(err, to.Sync(), to.Close(), durable.SyncDir(st.Placing.Folder)); err != nil {
		_ = os.Remove(to.Name())
		return err
	}
	if err := s.save(st); err != nil {
		return err
	}
	return os.Remove(from.Name())
}

// settle ends a placing whose rename is done.
func (s *Sink) settle(st state) error {
	if err := durable.SyncDir(st.Placing.Folder); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	s.journal().remove()
	st.Placing = nil
	return s.save(st)
}

func (s *Sink) recoverPlacing() (*Ended, error) {
	p := s.state.Placing
	if p == nil {
		return nil, nil
	}
	path := partPath(s.file.Path, p.Part)
	part, err := os.Stat(path)
	if placed, _ := os.Stat(p.Transfer.Path); err == nil && os.SameFile(part, placed) {
		// Where a link stands in for the rename, both names can remain.
		err = cmp.Or(os.Remove(path), fs.ErrNotExist)
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		err = s.settle(s.state)
	case err == nil:
		_, err = s.place(s.state)
	}
	s.state.Placing = nil
	return &Ended{Transfer: p.Transfer}, err
}

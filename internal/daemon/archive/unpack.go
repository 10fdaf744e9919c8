package archive

import (
	"archive/tar"
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path"
	"syscall"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

// Unpack makes the folder dir from the archive in the first size bytes of r,
// and puts all that is in it on disk. It checks the whole archive before it
// writes anything. After an error the caller removes dir.
func Unpack(r io.ReaderAt, size int64, dir string) error {
	if err := check(io.NewSectionReader(r, 0, size)); err != nil {
		return err
	}
	return unpack(io.NewSectionReader(r, 0, size), size, dir)
}

// Copy makes the folder to from one that Unpack has made.
func Copy(from, to string) error {
	l, err := Scan(from, "copy")
	if err != nil {
		return err
	}
	r := l.Open()
	defer r.Close()
	return unpack(r, l.Size, to)
}

func unpack(r io.Reader, size int64, dir string) error {
	if err := os.Mkdir(dir, 0o777); err != nil {
		return err
	}
	top, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	u := &unpacker{from: newChecker(bufio.NewReaderSize(r, bufferLen), size), folders: []folder{{Root: top}}, scratch: make([]byte, bufferLen)}
	defer u.close()
	if err := checkNamed(top, dir); err != nil {
		return err
	}
	if u.batch, err = durable.NewBatch(dir); err != nil {
		return err
	}
	defer u.batch.Close()
	for {
		it, err := u.from.next()
		if errors.Is(err, io.EOF) {
			return cmp.Or(checkNamed(top, dir), u.leave(0), u.batch.Sync())
		}
		if err != nil {
			return err
		}
		if err := u.add(it); err != nil {
			return explain(it, err)
		}
	}
}

// checkNamed fails if a link or a copy has taken the place of top, since others may write beside it.
func checkNamed(top *os.Root, dir string) error {
	named, err := os.Lstat(dir)
	if err != nil {
		return err
	}
	if opened, err := top.Stat("."); err != nil || !os.SameFile(named, opened) {
		return fmt.Errorf("%s is not the folder that was begun", dir)
	}
	return nil
}

// explain refuses an entry that this file system cannot hold.
func explain(it item, err error) error {
	switch {
	case errors.Is(err, fs.ErrExist):
		return refuse("%.80q comes twice, or this file system takes it for another name, as some do with upper and lower case", it.Name)
	case durable.BadName(err), errors.Is(err, syscall.EFBIG), errors.Is(err, errNoLinks):
		return refuse("this file system cannot hold %.80q: %w", it.Name, withoutPath(err))
	case errors.Is(err, io.ErrUnexpectedEOF):
		return readError(err)
	}
	return err
}

var errNoLinks = errors.New("no symbolic link can be made here")

// unpacker makes each entry by one name in an open folder, and only if that name is new.
type unpacker struct {
	from *checker
	// folders lead from the top to the last entry.
	folders []folder
	batch   *durable.Batch
	scratch []byte
}

type folder struct {
	*os.Root
	modified time.Time
}

func (u *unpacker) add(it item) error {
	if it.depth == 0 {
		u.folders[0].modified = it.ModTime
		return nil
	}
	if err := u.leave(it.depth); err != nil {
		return err
	}
	in, name := u.folders[it.depth-1].Root, path.Base(it.path)
	switch it.Typeflag {
	case tar.TypeDir:
		if err := in.Mkdir(name, 0o777); err != nil {
			return err
		}
		sub, err := in.OpenRoot(name)
		if err == nil {
			u.folders = append(u.folders, folder{sub, it.ModTime})
		}
		return err
	case tar.TypeSymlink:
		const windowsNoPrivilege = syscall.Errno(1314)
		err := in.Symlink(it.Linkname, name)
		if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EPERM) || errors.Is(err, windowsNoPrivilege) {
			return errNoLinks
		}
		return err
	}
	// O_NONBLOCK means nothing to a file, and saves the four calls with which package os would set and clear it.
	f, err := in.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|syscall.O_NONBLOCK, 0o666|fs.FileMode(it.Mode&0o111))
	if err != nil {
		return err
	}
	// The bare Writer keeps os.File from making a buffer for each file.
	if _, err = io.CopyBuffer(struct{ io.Writer }{f}, u.from, u.scratch); err == nil {
		err = cmp.Or(setTime(in, name, it.ModTime), u.batch.Add(f))
	}
	return cmp.Or(err, f.Close())
}

// setTime passes over a file system that lets nobody set times. Package os counts
// nanoseconds in 64 bits, so a time beyond those becomes the nearest within them.
func setTime(in *os.Root, name string, modified time.Time) error {
	const limit = math.MaxInt64 / int64(time.Second)
	if s := modified.Unix(); s >= limit || s <= -limit {
		modified = time.Unix(min(max(s, -limit), limit), 0)
	}
	err := in.Chtimes(name, time.Time{}, modified)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, syscall.EPERM) {
		return nil
	}
	return err
}

// leave finishes all but the first keep folders. A folder's time is set last, since each new entry moves it.
func (u *unpacker) leave(keep int) error {
	for len(u.folders) > keep {
		last := u.folders[len(u.folders)-1]
		u.folders = u.folders[:len(u.folders)-1]
		if err := cmp.Or(setTime(last.Root, ".", last.modified), u.batch.AddFolder(last.Root), last.Close()); err != nil {
			return err
		}
	}
	return nil
}

func (u *unpacker) close() {
	for _, f := range u.folders {
		f.Close()
	}
}

package archive

import (
	"archive/tar"
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"syscall"

	"github.com/rlncd/rlncd/internal/daemon/snapshot"
)

// bufferLen gathers many small files into one write.
const bufferLen = 256 << 10

// Open returns the archive. It ends with io.EOF only if the folder was still as
// listed after the last file was read, and otherwise with snapshot.ErrChanged.
func (l *Listing) Open() io.ReadCloser {
	r, w := io.Pipe()
	go func() { w.CloseWithError(l.pack(w)) }()
	return r
}

func (l *Listing) pack(to io.Writer) error {
	root, err := os.OpenRoot(l.dir)
	if err != nil {
		return err
	}
	defer root.Close()
	buffered, scratch := bufio.NewWriterSize(to, bufferLen), make([]byte, bufferLen)
	w := tar.NewWriter(buffered)
	files := opener{top: root}
	defer files.close()
	for _, e := range l.entries {
		if err := w.WriteHeader(l.header(e)); err != nil {
			return err
		}
		if e.kind != tar.TypeReg {
			continue
		}
		switch err := packFile(w, &files, e, scratch); {
		case errors.Is(err, snapshot.ErrChanged), errors.Is(err, tar.ErrWriteTooLong), errors.Is(err, os.ErrNotExist):
			return l.changed(e.path)
		case err != nil:
			return l.unreadable(e.path, err)
		}
	}
	if err := l.checkUnchanged(); err != nil {
		return err
	}
	if err := w.Close(); err != nil {
		return err
	}
	return buffered.Flush()
}

// openFile does not wait if a named pipe has taken the file's place.
func openFile(dir *os.Root, name string) (*os.File, error) {
	return dir.OpenFile(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}

// opener keeps the last file's folder open, since a Root walks each path from its top.
type opener struct {
	top, dir *os.Root
	at       string
}

func (o *opener) open(file string) (_ *os.File, err error) {
	if at := path.Dir(file); o.dir == nil || at != o.at {
		o.close()
		if o.dir, err = o.top.OpenRoot(at); err != nil {
			return nil, err
		}
		o.at = at
	}
	return openFile(o.dir, path.Base(file))
}

func (o *opener) close() {
	if o.dir != nil {
		o.dir.Close()
	}
}

func packFile(w io.Writer, files *opener, e entry, scratch []byte) error {
	f, err := files.open(e.path)
	if err != nil {
		return err
	}
	defer f.Close()
	content := snapshot.Reader(f)
	if content == io.Reader(f) { // no longer a regular file
		return snapshot.ErrChanged
	}
	n, err := io.CopyBuffer(w, content, scratch)
	if err == nil && n != e.size {
		return snapshot.ErrChanged
	}
	return err
}

// checkUnchanged lists the folder again. A folder's own time is not compared,
// since a file that came and went has moved it too.
func (l *Listing) checkUnchanged() error {
	now := &Listing{dir: l.dir}
	if err := now.scan(false); err != nil {
		return fmt.Errorf("%w: %w", snapshot.ErrChanged, err)
	}
	for i, was := range l.entries {
		if i == len(now.entries) {
			return l.changed(was.path)
		}
		switch is := now.entries[i]; {
		case is.path != was.path && len(now.entries) > len(l.entries):
			return l.changed(is.path)
		case is.path != was.path, is.kind != was.kind, is.target != was.target, is.size != was.size,
			is.kind == tar.TypeReg && !is.modified.Equal(was.modified):
			return l.changed(was.path)
		}
	}
	if len(now.entries) > len(l.entries) {
		return l.changed(now.entries[len(l.entries)].path)
	}
	return nil
}

func (l *Listing) changed(at string) error {
	return fmt.Errorf("%w, at %q: send the folder once it has stopped changing, or send a copy", snapshot.ErrChanged, filepath.Join(l.dir, at))
}

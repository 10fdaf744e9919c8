// Package snapshot reads a file so that the bytes are a state that the file
// really had, or else the read fails.
package snapshot

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ErrChanged takes the place of io.EOF for a file that changed while it was read.
var ErrChanged = errors.New("the input changed while it was read")

var errDiffers = fmt.Errorf("%w: send it once it has stopped changing, or send a copy", ErrChanged)

// Reader returns r itself, unless r is a regular file. It then ends with
// io.EOF only if that file stayed the same from the first Read to the last.
func Reader(r io.Reader) io.Reader {
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			return &reader{file: f}
		}
	}
	return r
}

// Sized reports whether a file's size tells how much it holds. Those in /proc
// and /sys claim no bytes or one page, whatever they hold, and take no room.
func Sized(info fs.FileInfo) bool {
	return info.Mode().IsRegular() && info.Size() != 0 && (info.Size() != int64(os.Getpagesize()) || takesRoom(info))
}

type file interface {
	io.ReadSeeker
	io.ReaderAt
	Stat() (fs.FileInfo, error)
}

type reader struct {
	file file

	// before describes the file ahead of the first Read.
	before fs.FileInfo
	// sums cover what has been read from offset on.
	offset int64
	sums   sums
	err    error
}

func (r *reader) Read(b []byte) (n int, err error) {
	if r.err == nil && r.before == nil {
		r.err = r.begin()
	}
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.file.Read(b[:min(len(b), readLen)])
	r.sums.add(b[:n])
	if errors.Is(r.err, io.EOF) {
		if err := r.verify(); err != nil {
			r.err = err
		}
	}
	return n, r.err
}

func (r *reader) begin() (err error) {
	if r.before, err = r.file.Stat(); err == nil && Sized(r.before) {
		r.offset, err = r.file.Seek(0, io.SeekCurrent)
	}
	return err
}

// verify reads the file again: bytes that are the same in two passes were all
// there at the moment between them. No timestamp can prove that, since a write
// through a mapping sets none until its page has been written back.
func (r *reader) verify() error {
	after, err := r.file.Stat()
	switch {
	case err != nil:
		return err
	case after.Size() != r.before.Size() || !after.ModTime().Equal(r.before.ModTime()):
		return errDiffers
	case Sized(after):
		return r.sums.compare(r.file, r.offset)
	}
	return nil
}

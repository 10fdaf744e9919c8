package durable

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// Replace puts data at path, for its owner only. One writer at a time may use a path.
func Replace(path string, data []byte) error {
	f, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	return install(f, data, path, Rename)
}

// Create is like Replace, but fails with fs.ErrExist if path exists. Of
// several writers, one wins.
func Create(path string, data []byte) error {
	f, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.new")
	if err != nil {
		return err
	}
	return install(f, data, path, RenameNew)
}

func install(f *os.File, data []byte, path string, rename func(from, to string) error) error {
	_, err := f.Write(data)
	if err = cmp.Or(err, Sync(f), f.Close()); err == nil {
		err = rename(f.Name(), path)
	}
	if err != nil {
		_ = os.Remove(f.Name())
		return err
	}
	return SyncDir(filepath.Dir(path))
}

// MakeDir makes a folder and its parents so that they outlast a power cut.
func MakeDir(path string, mode fs.FileMode) error {
	path = filepath.Clean(path)
	parent := filepath.Dir(path)
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		return nil
	}
	if errors.Is(err, fs.ErrNotExist) && parent != path {
		if err := MakeDir(parent, mode); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(path, mode); err != nil {
		return err
	}
	if err = SyncDir(parent); err != nil {
		_ = os.Remove(path) // or the next call would take it for done
	}
	return err
}

// NameOf returns a file name that stands for any text, on any file system.
func NameOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:12])
}

// Advise adds the remedy to an error from writing in dir. It keeps nil.
func Advise(err error, dir string) error {
	switch {
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fmt.Errorf("the disk that holds %s is full; free some space and try again: %w", dir, err)
	case errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EROFS), errors.Is(err, syscall.ENOTDIR):
		return fmt.Errorf("cannot write in %s; choose a folder that the daemon's user may write: %w", dir, err)
	}
	return err
}

const (
	// writebackStep is large enough for the disk to write in long runs.
	writebackStep = 4 << 20
	cachedBehind  = 4 * writebackStep
)

// Appender writes a large file from front to back. It keeps the disk busy
// meanwhile, so that the final Sync has little to wait for.
type Appender struct {
	*os.File
	// End is where the next Append writes.
	End int64
	// Uncached drops what has reached the disk from the page cache. The same
	// few pages then serve the whole file, and others' stay.
	Uncached bool

	started int64
}

// Append writes the parts at End. After an error End is unchanged.
func (a *Appender) Append(parts ...[]byte) error {
	end, err := writeParts(a.File, parts, a.End)
	if err != nil {
		return err
	}
	a.End = end
	if upTo := end &^ (writebackStep - 1); upTo > a.started {
		startWriteback(a.File, a.started, upTo-a.started)
		if a.started = upTo; a.Uncached && upTo > cachedBehind {
			// Pages that are not yet on disk stay, so each stretch gets several tries.
			from := max(0, upTo-8*cachedBehind)
			dropCache(a.File, from, upTo-cachedBehind-from)
		}
	}
	return nil
}

// writeEach writes the parts at offset, but for the first skip bytes.
func writeEach(f *os.File, parts [][]byte, offset int64, skip int) (end int64, err error) {
	for _, part := range parts {
		done := min(skip, len(part))
		if _, err := f.WriteAt(part[done:], offset+int64(done)); err != nil {
			return 0, err
		}
		skip, offset = skip-done, offset+int64(len(part))
	}
	return offset, nil
}

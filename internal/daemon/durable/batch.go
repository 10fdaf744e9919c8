package durable

import (
	"errors"
	"os"
	"runtime"
	"syscall"
)

// syncedSingly is how many files of a Batch get a sync of their own. One sync of
// the file system is far quicker than thousands of those, but it also waits for
// whatever other programs have written.
const syncedSingly = 32

// Batch puts many new files and folders of one file system on disk.
type Batch struct {
	// top is opened first, since the sync of a file system reports the failed writes since then.
	top   *os.File
	whole bool
	added int
}

// NewBatch comes before the first write below dir. The caller must Close it.
func NewBatch(dir string) (*Batch, error) {
	top, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	return &Batch{top: top, whole: syncsWhole(top)}, nil
}

// deferred counts one more entry, and reports whether Sync will see to it.
func (b *Batch) deferred() bool {
	b.added++
	return b.whole && b.added > syncedSingly
}

// Add borrows a file that is complete.
func (b *Batch) Add(f *os.File) error {
	if b.deferred() {
		return nil
	}
	return Sync(f)
}

// AddFolder borrows a folder that has all of its entries.
func (b *Batch) AddFolder(dir *os.Root) error {
	if runtime.GOOS == "windows" || b.deferred() {
		return nil
	}
	f, err := dir.Open(".")
	if err != nil {
		return err
	}
	defer f.Close()
	return Sync(f)
}

// Sync returns nil once all that was added is on disk.
func (b *Batch) Sync() error {
	if !b.whole || b.added <= syncedSingly {
		return nil
	}
	return call(OpSync, b.top.Name(), func() error { return syncWhole(b.top) })
}

// Close syncs nothing.
func (b *Batch) Close() { _ = b.top.Close() }

// RemoveAll deletes a file, or a folder with all that is in it. It follows no link.
func RemoveAll(path string) error {
	if _, err := os.Lstat(path); errors.Is(err, os.ErrNotExist) {
		return nil
	}
	return call(OpRemove, path, func() error { return os.RemoveAll(path) })
}

// BadName reports whether the file system refused a name as such.
func BadName(err error) bool {
	const windowsInvalidName = syscall.Errno(123)
	return errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EILSEQ) ||
		runtime.GOOS == "windows" && errors.Is(err, windowsInvalidName)
}

package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

func renameExclusive(from, to string) error {
	return unix.Renameat2(unix.AT_FDCWD, from, unix.AT_FDCWD, to, unix.RENAME_NOREPLACE)
}

func startWriteback(f *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE)
}

func dropCache(f *os.File, offset, length int64) {
	_ = unix.Fadvise(int(f.Fd()), offset, length, unix.FADV_DONTNEED)
}

// writeParts tries one system call. What that leaves, or fails on, goes the plain way.
func writeParts(f *os.File, parts [][]byte, offset int64) (end int64, err error) {
	n, _ := unix.Pwritev(int(f.Fd()), parts, offset)
	return writeEach(f, parts, offset, max(n, 0))
}

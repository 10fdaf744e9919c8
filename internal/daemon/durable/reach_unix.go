//go:build unix

package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Reaches reports whether a rename is likely to move a file from one folder
// into another, and fails if that one cannot be written. It changes neither.
func Reaches(from, to string) (bool, error) {
	if err := unix.Access(to, unix.W_OK|unix.X_OK); err != nil {
		return false, &fs.PathError{Op: "access", Path: to, Err: err}
	}
	var a, b unix.Stat_t
	if cmp.Or(unix.Stat(from, &a), unix.Stat(to, &b)) != nil || a.Dev != b.Dev {
		return false, nil
	}
	// Linux refuses to cross a bind mount before it looks for the file.
	const absent = ".rlncd-absent"
	return !errors.Is(unix.Rename(filepath.Join(from, absent), filepath.Join(to, absent)), unix.EXDEV), nil
}

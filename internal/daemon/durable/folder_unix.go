//go:build unix

package durable

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// Writable fails if no file can be made in folder.
func Writable(folder string) error {
	if err := unix.Access(folder, unix.W_OK|unix.X_OK); err != nil {
		return &fs.PathError{Op: "access", Path: folder, Err: err}
	}
	return nil
}

// Reaches reports whether a rename is likely to move a file from one folder
// into another. It changes neither.
func Reaches(from, to string) bool {
	var a, b unix.Stat_t
	if cmp.Or(unix.Stat(from, &a), unix.Stat(to, &b)) != nil || a.Dev != b.Dev {
		return false
	}
	// Linux refuses to cross a bind mount before it looks for the file.
	const absent = ".rlncd-absent"
	return !errors.Is(unix.Rename(filepath.Join(from, absent), filepath.Join(to, absent)), unix.EXDEV)
}

// InheritAlike reports whether a new file gets the same group and access
// rights in both folders. A rename never changes those.
func InheritAlike(one, other string) bool {
	var a, b unix.Stat_t
	return cmp.Or(unix.Stat(one, &a), unix.Stat(other, &b)) == nil &&
		a.Gid == b.Gid && (a.Mode^b.Mode)&unix.S_ISGID == 0 && sameACL(one, other)
}

package durable

import (
	"errors"
	"io/fs"
	"os"
	"runtime"
	"syscall"
	"time"
)

// Op is a call on which the safety of stored data rests.
type Op string

// The calls that Fault is asked about.
const (
	OpSync   Op = "sync"
	OpRename Op = "rename"
	OpRemove Op = "remove"
)

// Fault is set by tests alone, through package faulty. An error from it takes
// the place of the call.
var Fault = func(Op, string) error { return nil }

// busyPatience outlasts a virus scanner's or an indexer's look at a new file.
const busyPatience = 2 * time.Second

// call runs do, and tries again while another program has the file open on a
// system where that prevents it.
func call(op Op, path string, do func() error) error {
	if err := Fault(op, path); err != nil {
		return &fs.PathError{Op: string(op), Path: path, Err: err}
	}
	for pause := time.Millisecond; ; pause *= 2 {
		if err := do(); !busy(err) || pause > busyPatience/2 {
			return err
		}
		time.Sleep(pause)
	}
}

// Sync puts f on disk, unless its file system has no such call.
//
// After an error the file is of no use. Linux keeps the pages that it failed
// to write but marks them clean, so they read back well and a second Sync
// succeeds, while the disk holds something else.
func Sync(f *os.File) error {
	err := call(OpSync, f.Name(), f.Sync)
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}

// SyncDir puts a folder's list of names on disk, where the system can.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil // a drop folder may be written but not read
	}
	if err != nil {
		return err
	}
	defer dir.Close()
	return Sync(dir)
}

// Remove deletes a file, which the caller must not have open: Windows refuses that.
func Remove(path string) error {
	return call(OpRemove, path, func() error { return os.Remove(path) })
}

// Rename moves a file, which the caller must not have open, and replaces any at to.
func Rename(from, to string) error {
	return call(OpRename, from, func() error { return os.Rename(from, to) })
}

// RenameNew is like Rename, but fails with fs.ErrExist if to exists.
func RenameNew(from, to string) error {
	return call(OpRename, from, func() error { return renameNew(from, to) })
}

func renameNew(from, to string) error {
	err := renameExclusive(from, to)
	if !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		if err != nil {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: err}
		}
		return nil
	}
	// NFS has links, and FAT has neither.
	if err := os.Link(from, to); err == nil {
		_ = os.Remove(from) // the file has its new name in any case
		return nil
	}
	if _, err := os.Lstat(to); err == nil {
		return &os.LinkError{Op: "rename", Old: from, New: to, Err: fs.ErrExist}
	}
	return os.Rename(from, to)
}

// Uncache makes the next reads of f come from the disk, where the system can,
// except for the pages that have yet to be written.
func Uncache(f *os.File) { dropCache(f, 0, 0) }

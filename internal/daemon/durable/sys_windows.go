package durable

import (
	"cmp"
	"errors"

	"golang.org/x/sys/windows"
)

func renameExclusive(from, to string) error {
	source, err1 := windows.UTF16PtrFromString(from)
	target, err2 := windows.UTF16PtrFromString(to)
	if err := cmp.Or(err1, err2); err != nil {
		return err
	}
	err := windows.MoveFileEx(source, target, windows.MOVEFILE_WRITE_THROUGH)
	if errors.Is(err, windows.ERROR_PATH_NOT_FOUND) {
		return errors.ErrUnsupported // perhaps a long path, which package os knows how to spell
	}
	return err
}

// busy reports whether err may come from a file that is open elsewhere.
// Replacing such a file is denied, and moving or deleting it violates sharing.
func busy(err error) bool {
	return errors.Is(err, windows.ERROR_SHARING_VIOLATION) || errors.Is(err, windows.ERROR_ACCESS_DENIED)
}

//go:build unix

package mounts

import (
	"io/fs"
	"os"
	"syscall"
)

func idOf(path string) (ID, error) { return idIn(os.Stat(path)) }

func idIn(info fs.FileInfo, err error) (ID, error) {
	if err != nil {
		return ID{}, err
	}
	stat := info.Sys().(*syscall.Stat_t)
	return ID{uint64(stat.Dev), stat.Ino}, nil //nolint:unconvert // Dev is narrower on macOS
}

//go:build unix

package snapshot

import (
	"io/fs"
	"syscall"
)

func takesRoom(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return !ok || stat.Blocks > 0
}

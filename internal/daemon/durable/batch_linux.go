package durable

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// syncsWhole reports whether syncWhole is as good as a sync of each file. It
// reports failed writes since Linux 5.8, and FUSE does not pass it on.
func syncsWhole(f *os.File) bool {
	var system unix.Utsname
	var volume unix.Statfs_t
	if unix.Uname(&system) != nil || unix.Fstatfs(int(f.Fd()), &volume) != nil || volume.Type == unix.FUSE_SUPER_MAGIC {
		return false
	}
	var major, minor int
	_, _ = fmt.Sscanf(unix.ByteSliceToString(system.Release[:]), "%d.%d", &major, &minor)
	return major > 5 || major == 5 && minor >= 8
}

func syncWhole(f *os.File) error { return os.NewSyscallError("syncfs", unix.Syncfs(int(f.Fd()))) }

package snapshot

import (
	"io/fs"
	"syscall"
	"time"
)

func changeTime(info fs.FileInfo) (time.Time, bool) {
	return time.Unix(info.Sys().(*syscall.Stat_t).Ctim.Unix()), true
}

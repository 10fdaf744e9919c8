//go:build !linux && !darwin

package snapshot

import (
	"io/fs"
	"time"
)

func changeTime(fs.FileInfo) (time.Time, bool) { return time.Time{}, false }

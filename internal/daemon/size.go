package daemon

import (
	"bytes"
	"io"
	"os"
	"strings"

	"github.com/rlncd/rlncd/internal/daemon/snapshot"
	"github.com/rlncd/rlncd/internal/status"
)

// SizeOf returns the bytes that r has left, or status.UnknownSize.
func SizeOf(r io.Reader) int64 {
	switch r := r.(type) {
	case *bytes.Reader:
		return int64(r.Len())
	case *bytes.Buffer:
		return int64(r.Len())
	case *strings.Reader:
		return int64(r.Len())
	case *os.File:
		if info, err := r.Stat(); err == nil && snapshot.Sized(info) {
			if at, err := r.Seek(0, io.SeekCurrent); err == nil {
				return max(0, info.Size()-at)
			}
		}
	}
	return status.UnknownSize
}

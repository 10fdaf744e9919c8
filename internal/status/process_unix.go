//go:build unix

package status

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"time"
)

func (p *Process) readSystem() {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) == nil {
		p.CPUSeconds = time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()
	}
	if dir, err := os.Open("/dev/fd"); err == nil {
		names, _ := dir.Readdirnames(0)
		p.Descriptors = max(0, len(names)-1) // without dir itself
		dir.Close()
	}
	if text, err := os.ReadFile("/proc/self/status"); err == nil {
		p.ResidentBytes = procBytes(string(text), "VmRSS:")
		p.PeakResidentBytes = procBytes(string(text), "VmHWM:")
	}
}

func procBytes(text, key string) uint64 {
	_, rest, _ := strings.Cut(text, key)
	var kib uint64
	_, _ = fmt.Sscan(rest, &kib)
	return kib << 10
}

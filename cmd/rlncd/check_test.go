package main

import (
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/document"
)

func TestCheckParsesAHugeBadFileOnce(t *testing.T) {
	allocated := func(work func()) uint64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		work()
		runtime.ReadMemStats(&after)
		return after.TotalAlloc - before.TotalAlloc
	}
	for _, start := range []string{"", "name: a scenario\n"} {
		file := filepath.Join(t.TempDir(), "huge.yaml")
		if err := os.WriteFile(file, []byte(start+"wrong: ["+strings.Repeat("a,", 50_000)+"]\n"), 0o600); err != nil {
			t.Fatal(err)
		}
		var err error
		parsing := allocated(func() { _, _ = document.Read(file) })
		checking := allocated(func() { _, _, err = loadEither(file) })
		if err == nil || checking > parsing*3/2 {
			t.Errorf("%q: the check gave %v, and allocated %d bytes where parsing takes %d", start, err, checking, parsing)
		}
	}
}

package snapshot

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

const content = "head, middle and tail"

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// counted is a file that notes a second pass.
type counted struct {
	*os.File
	reread bool
}

func (c *counted) ReadAt(b []byte, at int64) (int, error) {
	c.reread = true
	return c.File.ReadAt(b, at)
}

func open(t *testing.T) *os.File {
	path := filepath.Join(t.TempDir(), "file")
	noError(t, os.WriteFile(path, []byte(content), 0o600))
	f, err := os.Open(path)
	noError(t, err)
	t.Cleanup(func() { f.Close() })
	return f
}

func rewrite(path string) error { return os.WriteFile(path, []byte("HEAD, middle and TAIL"), 0o600) }

func rewriteUnseen(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	return errors.Join(rewrite(path), os.Chtimes(path, time.Time{}, info.ModTime()))
}

func TestAReadEndsWellOnlyIfTheBytesStayedTheSame(t *testing.T) {
	now, step := time.Now(), time.Duration(0)
	clocks := map[string]func(fs.FileInfo) (time.Time, bool){
		"real change time":   changeTime,
		"coarse change time": func(fs.FileInfo) (time.Time, bool) { return now, true },
		"no change time":     func(fs.FileInfo) (time.Time, bool) { return time.Time{}, false },
		"old file":           func(fs.FileInfo) (time.Time, bool) { step++; return now.Add(step - time.Hour), true },
	}
	for name, c := range map[string]struct {
		meanwhile func(path string) error
		want      error
	}{
		"left alone":     {func(string) error { return nil }, nil},
		"mode changed":   {func(path string) error { return os.Chmod(path, 0o640) }, nil},
		"rewritten":      {rewrite, ErrChanged},
		"mtime restored": {rewriteUnseen, ErrChanged},
		"cut":            {func(path string) error { return os.Truncate(path, 10) }, ErrChanged},
		"grown":          {func(path string) error { return os.Truncate(path, 100) }, ErrChanged},
	} {
		for clock, changed := range clocks {
			t.Run(name+", "+clock, func(t *testing.T) {
				f := open(t)
				_, err := f.Seek(1, io.SeekStart)
				noError(t, err)
				r := Reader(f).(*reader)
				r.changed = changed
				_, err = io.ReadFull(r, make([]byte, 5))
				noError(t, errors.Join(err, c.meanwhile(f.Name())))
				if rest, err := io.ReadAll(r); !errors.Is(err, c.want) || err == nil && string(rest) != content[6:] {
					t.Errorf("%q and %v, want %v", rest, err, c.want)
				}
			})
		}
	}
}

func TestASettledFileIsReadOnce(t *testing.T) {
	f, old := &counted{File: open(t)}, time.Now().Add(-2*settleTime)
	got, err := io.ReadAll(&reader{file: f, changed: func(fs.FileInfo) (time.Time, bool) { return old, true }})
	if err != nil || string(got) != content || f.reread {
		t.Errorf("%q, %v, read again: %v", got, err, f.reread)
	}
}

func TestAFileThatTheKernelMakesUpCanBeSent(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /proc")
	}
	f, err := os.Open("/proc/self/status")
	noError(t, err)
	defer f.Close()
	if got, err := io.ReadAll(Reader(f)); err != nil || len(got) == 0 {
		t.Errorf("%q, %v", got, err)
	}
}

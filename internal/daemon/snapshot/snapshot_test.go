package snapshot

import (
	"errors"
	"io"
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
		t.Run(name, func(t *testing.T) {
			f := open(t)
			_, err := f.Seek(1, io.SeekStart)
			noError(t, err)
			r := Reader(f)
			_, err = io.ReadFull(r, make([]byte, 5))
			noError(t, errors.Join(err, c.meanwhile(f.Name())))
			if rest, err := io.ReadAll(r); !errors.Is(err, c.want) || err == nil && string(rest) != content[6:] {
				t.Errorf("%q and %v, want %v", rest, err, c.want)
			}
		})
	}
}

func TestAnOrdinaryFileOfOnePageIsReadTwiceToo(t *testing.T) {
	f := open(t)
	noError(t, os.Truncate(f.Name(), int64(os.Getpagesize())))
	r := Reader(f)
	_, err := io.ReadFull(r, make([]byte, 5))
	noError(t, err)
	info, err := f.Stat()
	noError(t, errors.Join(err, rewrite(f.Name()), os.Truncate(f.Name(), info.Size()), os.Chtimes(f.Name(), time.Time{}, info.ModTime())))
	if _, err := io.ReadAll(r); !errors.Is(err, ErrChanged) {
		t.Error(err)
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

package sink

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// addArchive appends the archive v1.2.tar, with the given files that each hold their name.
func (l *flowLog) addArchive(t fataler, kind status.Kind, files ...string) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	noError(t, w.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: "top/"}))
	for _, name := range files {
		noError(t, w.WriteHeader(&tar.Header{Name: "top/" + name, Size: int64(len(name))}))
		_, err := w.Write([]byte(name))
		noError(t, err)
	}
	noError(t, w.Close())
	info, offset := packet.Message{ID: kinds.NewID(kind), Name: "v1.2.tar", Size: uint64(b.Len())}, 0
	for data := range slices.Chunk(b.Bytes(), 1000) {
		*l = append(*l, protocol.Delivery{Span: l.next(), Message: info, Offset: uint64(offset), First: offset == 0, Last: offset+len(data) == b.Len(), Data: data})
		offset += len(data)
	}
	return b.Bytes()
}

// lists checks the names in the folder, and that no unfinished message is left.
func (r rig) lists(pattern string, want ...string) {
	got, _ := filepath.Glob(filepath.Join(r.out, pattern))
	for i := range got {
		got[i] = filepath.ToSlash(got[i][len(r.out)+1:])
	}
	if left, _ := filepath.Glob(filepath.Join(r.dir, "*.[pt]*")); !slices.Equal(got, want) || len(left) > 0 {
		r.t.Fatal("the folder holds ", got, ", and the data directory ", left)
	}
}

func TestOnlyAMessageSentAsAFolderIsUnpacked(t *testing.T) {
	var l flowLog
	l.addArchive(t, status.Folder, "a")
	l.addArchive(t, status.Folder, "../b")
	own := l.addArchive(t, status.Plain, "c")
	l.addArchive(t, status.Folder, "d")
	r := newRig(t, t.TempDir())
	s := r.open()
	defer s.Close()
	if ended := l.feed(t, s, len(l)); len(ended) != 4 || !errors.Is(ended[1].Err, archive.ErrRefused) {
		t.Fatal(ended)
	}
	r.lists("*", "v1.2", "v1.2.1", "v1.2.tar")
	r.lists("*/*", "v1.2/a", "v1.2.1/d")
	if got, _ := os.ReadFile(filepath.Join(r.out, "v1.2.tar")); !bytes.Equal(got, own) || s.Cursor().Receipt.First < 6 {
		t.Errorf("the user's own archive has changed, or the receipt %v covers the refused folder", s.Cursor().Receipt)
	}
}

// Each sync, rename and removal in turn fails, or is where the process dies.
func TestAFolderAppearsOnceAndWholeWhateverCallIsItsLast(t *testing.T) {
	var l flowLog
	l.addArchive(t, status.Folder, "a", "b")
	for _, dies := range []bool{false, true} {
		for n, reached := 1, true; reached; n++ {
			r, calls := newRig(t, t.TempDir()), 0
			s := r.open()
			l.feed(t, s, len(l)-1)
			restore := faulty.Set(t, func(op durable.Op, _ string) error {
				if calls++; calls == n && op != durable.OpRemove || calls >= n && dies {
					return syscall.EIO
				}
				return skipSync(op)
			})
			_, _, _ = s.Take(l[len(l)-1:])
			s.Close()
			restore()
			if shown, _ := filepath.Glob(filepath.Join(r.out, "v*", "*")); len(shown) == 1 {
				t.Fatal("half a folder: ", shown)
			}
			if s, reached = r.open(), calls >= n; int(s.Cursor().Next) < len(l)-1 {
				t.Fatalf("after call %d it starts again at %d", n, s.Cursor().Next)
			}
			l.feed(t, s, len(l))
			s.Close()
			r.lists("*/*", "v1.2/a", "v1.2/b")
		}
	}
}

func skipSync(op durable.Op) error {
	if op == durable.OpSync {
		return errors.ErrUnsupported
	}
	return nil
}

func TestAFolderThatNoRenameReachesIsCopied(t *testing.T) {
	var l flowLog
	l.addArchive(t, status.Folder, "a", "b")
	r := newRig(t, t.TempDir())
	faulty.Set(t, func(op durable.Op, path string) error {
		if op == durable.OpRename && filepath.Dir(path) == r.dir && filepath.Ext(path) == ".tree" {
			return syscall.EXDEV
		}
		return nil
	})
	s := r.open()
	defer s.Close()
	l.feed(t, s, len(l))
	r.lists("*/*", "v1.2/a", "v1.2/b")
}

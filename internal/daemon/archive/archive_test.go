//go:build unix

package archive

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
	"github.com/rlncd/rlncd/internal/daemon/snapshot"
)

type fataler interface{ Fatal(...any) }

func noError(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

// describe returns all that an archive must keep of each entry.
func describe(t fataler, dir string) map[string]string {
	all := map[string]string{}
	noError(t, filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err != nil {
			return err
		}
		content, _ := os.ReadFile(path)
		text := fmt.Sprint(info.Mode().Type(), info.Mode()&0o100, info.ModTime().Unix(), string(content))
		if target, err := os.Readlink(path); err == nil {
			text = target
		}
		all[strings.TrimPrefix(path, dir)] = text
		return nil
	}))
	return all
}

func packed(t fataler, dir string) (*Listing, []byte) {
	l, err := Scan(dir, "top")
	noError(t, err)
	b, err := io.ReadAll(l.Open())
	if noError(t, err); int64(len(b)) != l.Size {
		t.Fatal("announced ", l.Size, " bytes, and gave ", len(b))
	}
	return l, b
}

func unpackBytes(b []byte, dir string) error { return Unpack(bytes.NewReader(b), int64(len(b)), dir) }

func TestAFolderComesBackAsItWas(t *testing.T) {
	root := t.TempDir()
	names := []string{"a", "a.b", "b c", "é", "-", "x\ny", `\`, "..a", strings.Repeat("n", 120)}
	from := filepath.Join(root, "from")
	for i, dir := range names {
		noError(t, os.MkdirAll(filepath.Join(from, dir, "empty"), 0o755))
		noError(t, os.Symlink("../"+names[0], filepath.Join(from, dir, "link")))
		for k, name := range names {
			path := filepath.Join(from, dir, name)
			noError(t, os.WriteFile(path, bytes.Repeat([]byte{byte(i)}, k*128), fs.FileMode(0o644|k%2*0o111)))
			noError(t, os.Chtimes(path, time.Time{}, time.Unix(int64(k)*1e8, int64(i)*1e8)))
		}
	}
	_, b := packed(t, from)
	noError(t, unpackBytes(b, filepath.Join(root, "to")))
	noError(t, Copy(filepath.Join(root, "to"), filepath.Join(root, "copy")))
	for _, to := range []string{"to", "copy"} {
		if want, got := describe(t, from), describe(t, filepath.Join(root, to)); !maps.Equal(want, got) {
			t.Errorf("%s holds\n%q, want\n%q", to, got, want)
		}
	}
}

func TestWhatNoArchiveCanHoldIsLeftOutWithANote(t *testing.T) {
	dir := t.TempDir()
	noError(t, errors.Join(os.Symlink("/etc", dir+"/absolute"), os.Symlink("../x", dir+"/out"), os.Symlink("absent", dir+"/dangling"), syscall.Mkfifo(dir+"/pipe", 0o600)))
	if l, _ := packed(t, dir); len(l.LeftOut) != 3 || len(l.entries) != 2 || l.entries[1].path != "dangling" {
		t.Errorf("left out %q, and kept %v", l.LeftOut, l.entries)
	}
}

func TestAFolderThatChangesIsRefused(t *testing.T) {
	for name, change := range map[string]func(dir string) error{
		"grown":     func(dir string) error { return os.WriteFile(dir+"/b", []byte("four"), 0o600) },
		"shrunk":    func(dir string) error { return os.Truncate(dir+"/b", 1) },
		"rewritten": func(dir string) error { return os.WriteFile(dir+"/b", []byte("two"), 0o600) },
		"removed":   func(dir string) error { return os.Remove(dir + "/b") },
		"added":     func(dir string) error { return os.Mkdir(dir+"/c", 0o700) },
		"a pipe":    func(dir string) error { return errors.Join(os.Remove(dir+"/b"), syscall.Mkfifo(dir+"/b", 0o600)) },
	} {
		dir := t.TempDir()
		noError(t, errors.Join(os.WriteFile(dir+"/b", []byte("one"), 0o600), os.Chtimes(dir+"/b", time.Time{}, time.Unix(1, 0))))
		l, err := Scan(dir, "top")
		noError(t, errors.Join(err, change(dir)))
		if _, err := io.ReadAll(l.Open()); !errors.Is(err, snapshot.ErrChanged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAFolderThatIsTooDeepIsRefusedAtItsSource(t *testing.T) {
	dir := t.TempDir()
	deepest := filepath.Join(dir, strings.Repeat("d/", MaxDepth))
	noError(t, os.MkdirAll(deepest, 0o700))
	_, b := packed(t, dir)
	noError(t, unpackBytes(b, filepath.Join(t.TempDir(), "to")))
	noError(t, os.Mkdir(deepest+"/d", 0o700))
	if _, err := Scan(dir, "top"); !errors.Is(err, ErrRefused) || !strings.Contains(err.Error(), "64 levels") {
		t.Error(err)
	}
}

func dirEntry(name string) tar.Header  { return tar.Header{Typeflag: tar.TypeDir, Name: name} }
func fileEntry(name string) tar.Header { return tar.Header{Typeflag: tar.TypeReg, Name: name} }
func linkEntry(name, target string) tar.Header {
	return tar.Header{Typeflag: tar.TypeSymlink, Name: name, Linkname: target}
}

// tarOf puts the top folder t/ before the headers.
func tarOf(t fataler, headers ...tar.Header) []byte {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for _, h := range append([]tar.Header{dirEntry("t/")}, headers...) {
		noError(t, w.WriteHeader(&h))
	}
	noError(t, w.Close())
	return b.Bytes()
}

func TestABadArchiveIsRefusedBeforeAnythingIsWritten(t *testing.T) {
	many := make([]tar.Header, MaxEntries+1)
	for i := range many {
		many[i] = fileEntry("t/f")
	}
	var deep []tar.Header
	for i := range MaxDepth + 1 {
		deep = append(deep, dirEntry("t/"+strings.Repeat("d/", i+1)))
	}
	var huge bytes.Buffer
	noError(t, tar.NewWriter(&huge).WriteHeader(&tar.Header{Name: "t/f", Size: 1 << 50}))
	for name, b := range map[string][]byte{
		"climbing name":  tarOf(t, fileEntry("t/../x")),
		"parent":         tarOf(t, dirEntry("t/..")),
		"absolute name":  tarOf(t, fileEntry("/x")),
		"second top":     tarOf(t, dirEntry("u/")),
		"absolute link":  tarOf(t, linkEntry("t/l", "/")),
		"climbing link":  tarOf(t, linkEntry("t/l", "..")),
		"link by a link": tarOf(t, linkEntry("t/a", "."), linkEntry("t/b", "a/..")),
		"through a link": tarOf(t, linkEntry("t/a", "."), fileEntry("t/a/x")),
		"hard link":      tarOf(t, tar.Header{Typeflag: tar.TypeLink, Name: "t/l", Linkname: "t/x"}),
		"device":         tarOf(t, tar.Header{Typeflag: tar.TypeChar, Name: "t/null"}),
		"named pipe":     tarOf(t, tar.Header{Typeflag: tar.TypeFifo, Name: "t/p"}),
		"long path":      tarOf(t, fileEntry("t/"+strings.Repeat("x", MaxPath+1))),
		"too many":       tarOf(t, many...),
		"too deep":       tarOf(t, deep...),
		"too large":      append(tarOf(t)[:512], huge.Bytes()...),
		"cut short":      tarOf(t, fileEntry("t/x"))[:700],
		"no archive":     bytes.Repeat([]byte("text"), 500),
		"empty":          nil,
	} {
		dir := t.TempDir()
		if err := unpackBytes(b, dir+"/to"); !errors.Is(err, ErrRefused) || len(describe(t, dir)) != 1 {
			t.Errorf("%s: %v, and wrote %q", name, err, describe(t, dir))
		}
	}
}

// To a file system that ignores case, a name in another case is the same name again.
func TestANameThatExistsIsNeverWrittenAgain(t *testing.T) {
	kinds := []tar.Header{fileEntry("t/x"), dirEntry("t/x/"), linkEntry("t/x", "y")}
	for _, first := range kinds {
		for _, second := range kinds {
			to := t.TempDir() + "/to"
			if err := unpackBytes(tarOf(t, first, second), to); !errors.Is(err, ErrRefused) || len(describe(t, to)) != 2 {
				t.Errorf("%c then %c: %v, and wrote %q", first.Typeflag, second.Typeflag, err, describe(t, to))
			}
		}
	}
}

func TestOnlyTheExecutableBitsOfAModeAreUsed(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o027))
	to := t.TempDir() + "/to"
	noError(t, unpackBytes(tarOf(t, tar.Header{Name: "t/f", Mode: 0o7777}, tar.Header{Typeflag: tar.TypeDir, Name: "t/d", Mode: 0o7000}), to))
	for name, want := range map[string]fs.FileMode{"f": 0o750, "d": fs.ModeDir | 0o750} {
		if info, err := os.Stat(filepath.Join(to, name)); err != nil || info.Mode() != want {
			t.Errorf("%s: %v, %v", name, info, err)
		}
	}
}

func TestNoLinksThatAreTakenLeadOutOfTheFolder(t *testing.T) {
	faulty.Set(t, func(durable.Op, string) error { return errors.ErrUnsupported }) // no syncs, for speed
	root, err := filepath.EvalSymlinks(t.TempDir())
	noError(t, err)
	to, links := root+"/to", []string{"a", "b", "d/a", "d/b"}
	target := rapid.Map(rapid.SliceOfN(rapid.SampledFrom([]string{"..", ".", "a", "b", "d"}), 1, 3), func(s []string) string { return strings.Join(s, "/") })
	rapid.Check(t, func(t *rapid.T) {
		var headers []tar.Header
		for _, name := range links {
			if name == "d/a" {
				headers = append(headers, dirEntry("t/d/"))
			}
			headers = append(headers, linkEntry("t/"+name, target.Filter(func(s string) bool { return staysInside(name, s) }).Draw(t, name)))
		}
		noError(t, errors.Join(os.RemoveAll(to), unpackBytes(tarOf(t, headers...), to)))
		for _, name := range links {
			if leads, err := filepath.EvalSymlinks(to + "/" + name); err == nil && !strings.HasPrefix(leads, to) {
				t.Fatal(name, " leads to ", leads)
			}
		}
	})
}

func TestEverySyncThatFailsIsAnError(t *testing.T) {
	var headers []tar.Header
	for i := range 40 {
		headers = append(headers, fileEntry(fmt.Sprint("t/", i)))
	}
	for _, failing := range []string{"0", "to"} { // a file's own sync, and the last
		faulty.Set(t, func(op durable.Op, path string) error {
			if op == durable.OpSync && filepath.Base(filepath.Clean(path)) == failing {
				return syscall.EIO
			}
			return errors.ErrUnsupported
		})
		if err := unpackBytes(tarOf(t, headers...), t.TempDir()+"/to"); !errors.Is(err, syscall.EIO) {
			t.Errorf("the sync of %s failed, and Unpack gave %v", failing, err)
		}
	}
}

func TestATimeInTheFarFutureStaysInTheFuture(t *testing.T) {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	far := time.Date(2400, 1, 1, 0, 0, 0, 0, time.UTC)
	noError(t, errors.Join(w.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: "top/", ModTime: far}), w.Close()))
	dir := filepath.Join(t.TempDir(), "to")
	noError(t, unpackBytes(b.Bytes(), dir))
	info, err := os.Stat(dir)
	if noError(t, err); info.ModTime().Year() < 2038 {
		t.Errorf("%v became %v", far, info.ModTime())
	}
}

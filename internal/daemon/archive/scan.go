package archive

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Listing is a folder as it was at one moment.
type Listing struct {
	dir string
	// Name is that of the top folder in the archive.
	Name string
	// entries begins with the top folder, whose path is ".".
	entries []entry
	// Size is the length of the archive.
	Size int64
	// LeftOut has a sentence for each entry that no archive can hold.
	LeftOut []string
}

type entry struct {
	path, target string
	kind         byte
	mode         fs.FileMode
	size         int64
	modified     time.Time
}

// Scan lists dir, which the archive will call name. It refuses a folder that is
// past a limit or has an entry that cannot be read.
func Scan(dir, name string) (*Listing, error) {
	if !isElement(name) {
		return nil, refuse("%q cannot be a folder's name", name)
	}
	l := &Listing{dir: dir, Name: name}
	if err := l.scan(true); err != nil {
		if !errors.Is(err, ErrRefused) {
			err = refuse("%w", err)
		}
		return nil, err
	}
	const block = 512
	var headers counter
	for _, e := range l.entries {
		if err := tar.NewWriter(&headers).WriteHeader(l.header(e)); err != nil {
			return nil, refuse("%q: %w", e.path, err)
		}
		l.Size += (e.size + block - 1) / block * block
	}
	l.Size += int64(headers) + 2*block
	return l, nil
}

type counter int64

func (c *counter) Write(b []byte) (int, error) {
	*c += counter(len(b))
	return len(b), nil
}

// header keeps whole seconds, since a fraction would triple its length.
func (l *Listing) header(e entry) *tar.Header {
	h := &tar.Header{
		Typeflag: e.kind, Name: path.Join(l.Name, e.path), Linkname: e.target,
		Mode: int64(e.mode), Size: e.size, ModTime: e.modified.Truncate(time.Second),
	}
	if e.kind == tar.TypeDir {
		h.Name += "/"
	}
	return h
}

// scan fills the listing. With probe it also opens each file whose mode may forbid that.
func (l *Listing) scan(probe bool) error {
	root, err := os.OpenRoot(l.dir)
	if err != nil {
		return err
	}
	defer root.Close()
	return l.scanFolder(root, ".", probe)
}

func (l *Listing) scanFolder(dir *os.Root, at string, probe bool) error {
	self, children, err := readFolder(dir)
	if err != nil {
		return l.unreadable(at, err)
	}
	l.entries = append(l.entries, entry{path: at, kind: tar.TypeDir, mode: self.Mode().Perm(), modified: self.ModTime()})
	for _, info := range children {
		child := path.Join(at, info.Name())
		if err := checkLimits(len(l.entries)+len(l.LeftOut), child); err != nil {
			return err
		}
		if err := l.scanEntry(dir, child, info, probe); err != nil {
			return err
		}
	}
	return nil
}

// readFolder returns the entries in the order of their names, but stops once there are too many.
func readFolder(dir *os.Root) (self fs.FileInfo, children []fs.FileInfo, err error) {
	f, err := dir.Open(".")
	if err != nil {
		return nil, nil, err
	}
	defer f.Close()
	if self, err = f.Stat(); err != nil {
		return nil, nil, err
	}
	names, err := f.Readdirnames(MaxEntries + 1)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, nil, err
	}
	if err := checkLimits(len(names), ""); err != nil {
		return nil, nil, err
	}
	slices.Sort(names)
	for _, name := range names {
		info, err := dir.Lstat(name)
		if err != nil {
			return nil, nil, err
		}
		children = append(children, info)
	}
	return self, children, nil
}

func (l *Listing) scanEntry(dir *os.Root, at string, info fs.FileInfo, probe bool) error {
	e := entry{path: at, mode: info.Mode().Perm(), modified: info.ModTime()}
	switch info.Mode().Type() {
	case fs.ModeDir:
		sub, err := dir.OpenRoot(info.Name())
		if err != nil {
			return l.unreadable(at, err)
		}
		defer sub.Close()
		return l.scanFolder(sub, at, probe)
	case fs.ModeSymlink:
		target, err := dir.Readlink(info.Name())
		if err != nil {
			return l.unreadable(at, err)
		}
		if e.kind, e.target = tar.TypeSymlink, filepath.ToSlash(target); !staysInside(at, e.target) {
			l.leaveOut(at, fmt.Sprintf("a link to %q, which may lead out of the folder", target))
			return nil
		}
	case 0:
		if e.kind, e.size = tar.TypeReg, info.Size(); probe && e.mode&0o444 != 0o444 {
			f, err := openFile(dir, info.Name())
			if err != nil {
				return l.unreadable(at, err)
			}
			f.Close()
		}
	default:
		l.leaveOut(at, "a device, socket or named pipe")
		return nil
	}
	l.entries = append(l.entries, e)
	return nil
}

func (l *Listing) leaveOut(at, what string) {
	l.LeftOut = append(l.LeftOut, fmt.Sprintf("left out %q: it is %s", filepath.Join(l.dir, at), what))
}

// unreadable puts the whole path in the place of the relative one that err has.
func (l *Listing) unreadable(at string, err error) error {
	if errors.Is(err, ErrRefused) {
		return err
	}
	return fmt.Errorf("cannot read %q: %w", filepath.Join(l.dir, at), withoutPath(err))
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}

// Contains reports whether the folder at path is dir or lies within it.
func Contains(dir, path string) bool {
	var err error
	for _, p := range []*string{&dir, &path} {
		if *p, err = filepath.Abs(*p); err == nil {
			*p, err = filepath.EvalSymlinks(*p)
		}
		if err != nil {
			return false
		}
	}
	rel, err := filepath.Rel(dir, path)
	return err == nil && rel != ".." && !strings.HasPrefix(rel, ".."+string(filepath.Separator))
}

package archive

import (
	"archive/tar"
	"errors"
	"io"
	"io/fs"
	"path"
	"strings"
)

// item is an entry that may be made.
type item struct {
	*tar.Header
	// path is relative to the top, and depth counts its elements: 0 for the top itself.
	path  string
	depth int
}

// checker reads an archive from the network, and yields only the entries that are safe.
type checker struct {
	*tar.Reader
	// folders holds the names of the folders that lead to the last entry.
	folders []string
	count   int
	// room is what the files may still take. Only a sparse one can be larger than its part of the archive.
	room int64
}

func newChecker(r io.Reader, size int64) *checker {
	return &checker{Reader: tar.NewReader(r), room: size}
}

// next returns io.EOF after the last entry.
func (c *checker) next() (item, error) {
	h, err := c.Next()
	switch {
	case errors.Is(err, io.EOF) && c.count == 0:
		return item{}, refuse("its archive is empty")
	case errors.Is(err, io.EOF):
		return item{}, err
	case err != nil:
		return item{}, readError(err)
	}
	name := h.Name
	if h.Typeflag == tar.TypeDir {
		name = strings.TrimSuffix(name, "/")
	}
	_, below, _ := strings.Cut(name, "/")
	it := item{Header: h, path: below, depth: strings.Count(name, "/")}
	if err := checkLimits(c.count, below); err != nil {
		return item{}, err
	}
	if !c.follows(name, it) {
		return item{}, refuse("%.80q is not a name within the folder that precedes it", h.Name)
	}
	c.count, c.folders = c.count+1, c.folders[:it.depth]
	switch h.Typeflag {
	case tar.TypeDir:
		c.folders = append(c.folders, name)
	case tar.TypeSymlink:
		if !staysInside(below, h.Linkname) {
			return item{}, refuse("the link %.80q to %.80q may lead out of it", h.Name, h.Linkname)
		}
	case tar.TypeReg:
		if c.room -= h.Size; c.room < 0 {
			return item{}, refuse("with %.80q it would be larger than its archive", h.Name)
		}
	default:
		return item{}, refuse("%.80q is no file, folder or symbolic link", h.Name)
	}
	return it, nil
}

// follows reports whether name is the top folder's, or an entry of a folder that is still open.
func (c *checker) follows(name string, it item) bool {
	parent, base := path.Split(name)
	if c.count == 0 {
		// The top's name is not used, so it need not be one that this system allows.
		return it.depth == 0 && it.Typeflag == tar.TypeDir && base != "" && base != ".."
	}
	return it.depth > 0 && it.depth <= len(c.folders) && parent == c.folders[it.depth-1]+"/" && isElement(base)
}

// readError tells a bad archive from a bad disk.
func readError(err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return err
	}
	return refuse("its archive is malformed: %w", err)
}

// check reads the headers alone.
func check(r *io.SectionReader) error {
	for c := newChecker(r, r.Size()); ; {
		if _, err := c.next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

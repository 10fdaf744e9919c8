// Package document reads configs and scenarios strictly, from YAML or JSON as
// people save them, into structs keyed by their json tags. Every value
// remembers where it was written, so that an error can name the place.
package document

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits on what a file can ask of the reader. The largest scenario that
// passes its own checks stays below them.
const (
	MaxBytes  = 4 << 20
	maxDepth  = 16
	maxValues = 400_000  // counted with aliases expanded
	maxText   = 64 << 20 // likewise
	// The YAML parser compares each directive with all before it.
	maxDirectives = 100
)

// Error is a fault in a document, with its place.
type Error struct {
	Origin string // a file's name, a flag or a variable
	Line   int    // 0 where there is none
	Path   Path
	Err    error
}

func (e *Error) Error() string {
	var b strings.Builder
	if e.Origin != "" {
		b.WriteString(e.Origin)
		if e.Line > 0 {
			fmt.Fprintf(&b, ":%d", e.Line)
		}
		b.WriteString(": ")
	}
	if len(e.Path) > 0 {
		b.WriteString(shorten(e.Path.String()) + ": ")
	}
	return b.String() + shorten(e.Err.Error())
}

// shorten cuts the middle out of a message that quotes a huge key or value. The
// cause is at its start, and the advice at its end.
func shorten(message string) string {
	const kept = 1000 // bytes at each end
	if len(message) <= 3*kept {
		return message
	}
	return strings.ToValidUTF8(message[:kept]+"..."+message[len(message)-kept:], "")
}

func (e *Error) Unwrap() error { return e.Err }

// Path leads to a value by keys and list indices.
type Path []string

// At returns the path of the given keys.
func At(keys ...string) Path { return keys }

// Key returns the path of a value below p.
func (p Path) Key(key string) Path { return append(p[:len(p):len(p)], key) }

// Index returns the path of an item of the list at p.
func (p Path) Index(i int) Path { return p.Key(strconv.Itoa(i)) }

func (p Path) String() string {
	shown := make([]string, len(p))
	for i, key := range p {
		shown[i] = key
		if quoted := strconv.Quote(key); quoted[1:len(quoted)-1] != key {
			shown[i] = quoted
		}
	}
	return strings.Join(shown, ".")
}

// Errorf reports a fault in the value at p. Document.Locate adds the place.
func (p Path) Errorf(format string, args ...any) error {
	return &Error{Path: p, Err: fmt.Errorf(format, args...)}
}

// Document is a parsed file, with any overrides applied.
type Document struct{ root *value }

// Empty returns a document with no settings.
func Empty() *Document { return &Document{root: &value{kind: mapping}} }

// Read parses the file at path.
func Read(path string) (*Document, error) {
	text, err := ReadText(path)
	if err != nil {
		return nil, err
	}
	return parseClean(path, text)
}

// Parse parses data, naming it origin in errors.
func Parse(origin string, data []byte) (*Document, error) {
	text, err := cleanText(origin, data)
	if err != nil {
		return nil, err
	}
	return parseClean(origin, text)
}

func parseClean(origin, text string) (*Document, error) {
	if strings.TrimSpace(text) == "" {
		return nil, place{origin: origin}.errorf(nil, "the file is empty: 'rlncd init' writes one to start from")
	}
	root, err := parseText(origin, text)
	if err != nil {
		return nil, err
	}
	if v := root.findMasked(); v != nil {
		return nil, v.errorf(nil, "%w", errNotUTF8)
	}
	if root.kind == null {
		root.kind = mapping
	}
	if root.kind != mapping {
		return nil, root.errorf(nil, "expected settings written as \"key: value\", found %v", root)
	}
	return &Document{root: root}, nil
}

// Has reports whether the document holds a value at p.
func (d *Document) Has(p Path) bool {
	_, depth := d.root.find(p)
	return depth == len(p)
}

// Locate adds to an error from Path.Errorf the place of that value, or of the
// nearest one around it. It returns other errors, and nil, as they are.
func (d *Document) Locate(err error) error {
	var e *Error
	if !errors.As(err, &e) || e.Origin != "" {
		return err
	}
	v, _ := d.root.find(e.Path)
	return &Error{Origin: v.origin, Line: v.line, Path: e.Path, Err: e.Err}
}

// CheckVersion refuses a document whose "version" is above newest. Call it
// before Decode, which would stumble over the newer version's keys instead.
func (d *Document) CheckVersion(newest int) error {
	v := d.root.get("version")
	if v == nil {
		return nil
	}
	if n, err := strconv.Atoi(v.text); err == nil && n > newest {
		return v.errorf(nil, "format version %d is newer than version %d, which this rlncd reads: upgrade rlncd", n, newest)
	}
	return nil
}

// Wrap moves an error from Path.Errorf, or any other, to below p. It keeps nil.
func (p Path) Wrap(err error) error {
	if err == nil {
		return nil
	}
	if e := (*Error)(nil); errors.As(err, &e) {
		return &Error{Path: slices.Concat(p, e.Path), Err: e.Err}
	}
	return &Error{Path: p, Err: err}
}

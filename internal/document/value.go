package document

import (
	"fmt"
	"strconv"
	"strings"
)

type kind uint8

const (
	null kind = iota
	scalar
	list
	mapping
)

// place is where a value was written.
type place struct {
	origin string
	line   int
}

func (p place) errorf(path Path, format string, args ...any) error {
	return &Error{Origin: p.origin, Line: p.line, Path: path, Err: fmt.Errorf(format, args...)}
}

// value is a tree without aliases. A scalar stays text until its field's type
// is known, so that a node named no or 007 keeps its name.
type value struct {
	place
	kind  kind
	key   string // set on the items of a mapping
	text  string
	items []*value
}

func (v *value) String() string {
	switch v.kind {
	case scalar:
		return fmt.Sprintf("%.60q", v.text)
	case list:
		return "a list"
	case mapping:
		return "keys and values"
	}
	return "nothing"
}

// get returns the item with the given key or index, or nil.
func (v *value) get(key string) *value {
	if v.kind == list {
		if i, err := strconv.Atoi(key); err == nil && i >= 0 && i < len(v.items) {
			return v.items[i]
		}
		return nil
	}
	var similar *value
	for _, item := range v.items {
		if item.key == key {
			return item
		}
		if similar == nil && foldKey(item.key) == foldKey(key) {
			similar = item
		}
	}
	return similar
}

// find follows p as far as it leads, and says how far that was.
func (v *value) find(p Path) (*value, int) {
	for depth, key := range p {
		next := v.get(key)
		if next == nil {
			return v, depth
		}
		v = next
	}
	return v, len(p)
}

// findMasked returns a value with unreadable text after a "#" that began no comment, or nil.
func (v *value) findMasked() *value {
	if strings.ContainsRune(v.key, masked) || strings.ContainsRune(v.text, masked) {
		return v
	}
	for _, item := range v.items {
		if found := item.findMasked(); found != nil {
			return found
		}
	}
	return nil
}

func (v *value) clone() *value {
	c := *v
	c.items = make([]*value, len(v.items))
	for i, item := range v.items {
		c.items[i] = item.clone()
	}
	return &c
}

// foldKey makes Rate-Cap and rate_cap the same key.
func foldKey(key string) string { return strings.ReplaceAll(strings.ToLower(key), "-", "_") }

package document

import (
	"iter"
	"strings"
)

// Text returns data as ReadText would, naming it origin in errors.
func Text(origin string, data []byte) (string, error) { return cleanText(origin, data) }

// CheckValue refuses a piece of Text's result that had unreadable bytes after a "#", and proves to be no comment.
func CheckValue(text string) error {
	if strings.ContainsRune(text, masked) {
		return errNotUTF8
	}
	return nil
}

// Item is a value in a file of another program's format, whose unknown keys
// are no fault. The zero Item stands for one that is absent.
type Item struct{ v *value }

// Root returns the whole document.
func (d *Document) Root() Item { return Item{d.root} }

// Exists reports whether the item is there, and not null.
func (it Item) Exists() bool { return it.v != nil && it.v.kind != null }

// IsList reports whether the item is a list.
func (it Item) IsList() bool { return it.v != nil && it.v.kind == list }

// Get returns the item under the first of the keys, or list indices, that has one.
func (it Item) Get(keys ...string) Item {
	for _, key := range keys {
		if it.v != nil {
			if found := (Item{it.v.get(key)}); found.Exists() {
				return found
			}
		}
	}
	return Item{}
}

// All yields the items within, in the file's order. Those of a list have no key.
func (it Item) All() iter.Seq2[string, Item] {
	return func(yield func(string, Item) bool) {
		for i := 0; it.v != nil && i < len(it.v.items); i++ {
			if !yield(it.v.items[i].key, Item{it.v.items[i]}) {
				return
			}
		}
	}
}

// Text returns a single value as it was written, and "" for anything else.
func (it Item) Text() string {
	if it.v == nil || it.v.kind != scalar {
		return ""
	}
	return it.v.text
}

// Line returns where the item was written, or 0.
func (it Item) Line() int {
	if it.v == nil {
		return 0
	}
	return it.v.line
}

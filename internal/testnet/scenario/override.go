package scenario

import (
	"errors"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
)

const overridePrefix = "override "

// overrideOrigin names a "path=value" as the place at which a value was written.
func overrideOrigin(set string) string { return overridePrefix + strconv.Quote(set) }

// OverrideOf returns the "path=value" in which a fault lies, if it lies in one.
func OverrideOf(e *document.Error) (set string, ok bool) {
	quoted, ok := strings.CutPrefix(e.Origin, overridePrefix)
	set, err := strconv.Unquote(quoted)
	return set, ok && err == nil
}

// overridden reports whether an override gave the value at path.
func overridden(doc *document.Document, path document.Path) bool {
	at, ok := errors.AsType[*document.Error](doc.Locate(&document.Error{Path: path}))
	if ok {
		_, ok = OverrideOf(at)
	}
	return ok
}

package sink

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"unicode"
	"unicode/utf8"
)

const (
	maxFileName = 255
	// maxNumbered bounds the search for a free name. Past it the ID is used.
	maxNumbered = 100
	// maxExtension keeps a long tail from passing for an extension.
	maxExtension = 16
)

// fileName returns a name, never a path, for the message with the given ID.
// Each attempt gives another: a.txt, a.1.txt, a.2.txt, and in the end the ID.
func fileName(name, id string, attempt int) string {
	name = safeName(name)
	switch {
	case attempt > maxNumbered:
		return fmt.Sprintf("%s.%d", id, attempt-maxNumbered)
	case name == "":
		name = id
	}
	var suffix string
	if attempt == maxNumbered {
		suffix = "." + id
	} else if attempt > 0 {
		suffix = fmt.Sprintf(".%d", attempt)
	}
	if ext := filepath.Ext(name); len(ext) <= maxExtension && ext != name {
		name, suffix = strings.TrimSuffix(name, ext), suffix+ext
	}
	for len(name)+len(suffix) > maxFileName {
		_, size := utf8.DecodeLastRuneInString(name)
		name = name[:len(name)-size]
	}
	return name + suffix
}

// safeName returns the last element of the sender's text, or "" if no file can have it.
func safeName(text string) string {
	separators, reserved := "/", ""
	if runtime.GOOS == "windows" {
		separators, reserved = `/\`, `<>:"|?*`
	}
	name := strings.Map(func(r rune) rune {
		if r == utf8.RuneError || unicode.IsControl(r) || strings.ContainsRune(reserved, r) {
			return '_'
		}
		return r
	}, text[strings.LastIndexAny(text, separators)+1:])
	if name == "." || !filepath.IsLocal(name) {
		return ""
	}
	if strings.HasPrefix(name, ".rlncd-") { // the names of unfinished messages
		return "_" + name
	}
	return name
}

// badName reports whether the file system refused a name as such.
func badName(err error) bool {
	return errors.Is(err, syscall.ENAMETOOLONG) || errors.Is(err, syscall.EINVAL) || errors.Is(err, syscall.EILSEQ)
}

// Package archive turns a folder into a tar file, and such a file back into a folder.
//
// The file has one top folder, and lists each folder directly before what is in
// it. It holds folders, regular files, and links that stay within the top one.
package archive

import (
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
)

// Suffix ends the name of a message that holds a folder.
const Suffix = ".tar"

// Limits of one folder, at both ends.
const (
	// MaxEntries counts the files, folders and links below the top. A sender keeps their list in memory.
	MaxEntries = 100_000
	// MaxDepth counts the elements of a path below the top. A sink keeps a descriptor for each.
	MaxDepth = 64
	// MaxPath bounds the bytes of a path below the top, and of a link's target.
	MaxPath = 1024
)

// ErrRefused matches the errors that lie in a folder or an archive itself, so that another try is of no use.
var ErrRefused = errors.New("the folder is refused")

func refuse(format string, args ...any) error {
	return fmt.Errorf("%w: %w", ErrRefused, fmt.Errorf(format, args...))
}

// checkLimits judges the entry with that number, counted from 1, and that path below the top.
func checkLimits(number int, path string) error {
	switch {
	case number > MaxEntries:
		return refuse("it has more than %d entries, which is the limit", MaxEntries)
	case strings.Count(path, "/") >= MaxDepth:
		return refuse("%.80q is more than %d levels deep, which is the limit", path, MaxDepth)
	case len(path) > MaxPath:
		return refuse("the path %.80q has more than %d bytes, which is the limit", path, MaxPath)
	}
	return nil
}

// isElement reports whether name can only be an entry of the folder that it is looked up in.
func isElement(name string) bool {
	return name != "." && filepath.IsLocal(name) && filepath.Base(name) == name && !strings.ContainsAny(name, "/\x00")
}

// staysInside reports whether a link at path, below the top, leads nowhere but
// into the top folder. It may climb only at its start, through the real folders
// above it. From there it descends, at worst through links that obey the same rule.
func staysInside(path, target string) bool {
	if target == "" || target[0] == '/' || len(target) > MaxPath || runtime.GOOS == "windows" && strings.ContainsAny(target, `\:`) {
		return false
	}
	climbs := strings.Count(path, "/")
	for element := range strings.SplitSeq(target, "/") {
		switch element {
		case "", ".":
		case "..":
			if climbs--; climbs < 0 {
				return false
			}
		default:
			climbs = 0
		}
	}
	return true
}

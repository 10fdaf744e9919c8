package sink

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rlncd/rlncd/internal/daemon/archive"
)

const (
	maxFileName = 255
	// maxNumbered bounds the search for a free name. Past it the ID is used.
	maxNumbered = 100
	// maxExtension keeps a long tail from passing for an extension.
	maxExtension = 16
	// partPrefix begins the names of unfinished messages.
	partPrefix = ".rlncd-"
)

// wrappers are the extensions that are added to a name which has one already.
var wrappers = []string{".7z", ".age", ".asc", ".br", ".bz2", ".enc", ".gpg", ".gz", ".lz", ".lz4", ".lzma", ".lzo", ".sha256", ".sig", ".xz", ".z", ".zst", ".zstd"}

// fileName returns a name, never a path, for the message with the given ID.
// Each attempt gives another: a.txt, a.1.txt, a.2.txt, and in the end the ID.
func fileName(name, id string, attempt int) string {
	name = safeName(name)
	return numbered(name, ending(name), id, attempt)
}

// folderName is like fileName, for the folder in an archive: v1.2, v1.2.1 and so on.
func folderName(name, id string, attempt int) string {
	return numbered(safeName(strings.TrimSuffix(name, archive.Suffix)), "", id, attempt)
}

// numbered puts the attempt's number before end, with which name ends.
func numbered(name, end, id string, attempt int) string {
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
	name, suffix = strings.TrimSuffix(name, end), suffix+end
	for len(name)+len(suffix) > maxFileName {
		_, size := utf8.DecodeLastRuneInString(name)
		name = name[:len(name)-size]
	}
	return name + suffix
}

// ending returns the extensions that tell a file's type: .txt, .tar.gz or .csv.zst.gpg.
func ending(name string) (end string) {
	if at := strings.LastIndex(name, ".tar."); at > 0 && len(name)-at <= maxExtension {
		return name[at:]
	}
	for {
		stem := strings.TrimSuffix(name, end)
		ext := filepath.Ext(stem)
		// In v1.2.gz the .2 is part of the name.
		if ext == stem || len(ext+end) > maxExtension || end != "" && !strings.ContainsFunc(ext, unicode.IsLetter) {
			return end
		}
		if end = ext + end; !slices.Contains(wrappers, strings.ToLower(ext)) {
			return end
		}
	}
}

// safeName returns the last element of the sender's text, or "" if no file can
// have it. Bytes that are not UTF-8 stay, except on Windows.
func safeName(text string) string {
	separators, reserved := "/", ""
	if runtime.GOOS == "windows" {
		separators, reserved, text = `/\`, `<>:"|?*`, strings.ToValidUTF8(text, "_")
	}
	var safe strings.Builder
	for rest := text[strings.LastIndexAny(text, separators)+1:]; rest != ""; {
		r, size := utf8.DecodeRuneInString(rest)
		if unicode.IsControl(r) || strings.ContainsRune(reserved, r) {
			safe.WriteByte('_')
		} else {
			safe.WriteString(rest[:size])
		}
		rest = rest[size:]
	}
	name := safe.String()
	if name == "." || !filepath.IsLocal(name) {
		return ""
	}
	if strings.HasPrefix(name, partPrefix) {
		return "_" + name
	}
	return name
}

// NameChange tells a sender what a sink's folder makes of a name. It returns
// "" for one that stays as it is.
func NameChange(name string) string {
	switch saved := safeName(name); {
	case saved == "":
		return fmt.Sprintf("no file can have the name %q, so sinks save the message under its ID", name)
	case saved != name:
		return fmt.Sprintf("sinks save the message %q as %q", name, saved)
	case !utf8.ValidString(name):
		return fmt.Sprintf("the name %q is not UTF-8, so a sink that cannot keep those bytes saves it with _ in their place", name)
	}
	return ""
}

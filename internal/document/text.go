package document

import (
	"bytes"
	"errors"
	"io"
	"os"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	utf16 "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// masked marks text that could not be read after a "#". It is a
// noncharacter, which Unicode sets aside for such private use.
const masked = '\ufdd0'

var (
	errNotUTF8 = errors.New("this line is not UTF-8 text: save the file as UTF-8")

	lineEnds = strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
	// Text pasted from a web page has no-break spaces where YAML wants plain ones.
	pastedSpaces = regexp.MustCompile(`(?m)(^|[:,-]) *\x{a0}[ \x{a0}]*`)
)

// ReadText returns any small file that a person has saved, as cleanText leaves it.
func ReadText(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxBytes+1))
	if err != nil {
		return "", err
	}
	return cleanText(path, data)
}

// cleanText returns data as UTF-8 with plain line ends and no trailing spaces.
// Line numbers stay as they were. What follows a "#" may be in any code page.
func cleanText(origin string, data []byte) (string, error) {
	if len(data) > MaxBytes {
		return "", place{origin: origin}.errorf(nil, "larger than the limit of %d MiB: is it the right file?", MaxBytes>>20)
	}
	if wide := wideEncoding(data); wide != nil {
		var err error
		if data, err = wide.NewDecoder().Bytes(data); err != nil || bytes.ContainsRune(data, utf8.RuneError) {
			return "", place{origin: origin}.errorf(nil, "not readable as text: save it as UTF-8")
		}
	}
	text := strings.TrimRight(strings.TrimLeft(string(data), "\ufeff"), "\x1a")
	var clean strings.Builder
	clean.Grow(len(text))
	number := 0
	for line := range strings.SplitSeq(lineEnds.Replace(text), "\n") {
		if number++; number > 1 {
			clean.WriteByte('\n')
		}
		line, err := cleanLine(line)
		if err != nil {
			return "", place{origin, number}.errorf(nil, "%w", err)
		}
		clean.WriteString(line)
	}
	return clean.String(), nil
}

func cleanLine(line string) (string, error) {
	line = strings.TrimRightFunc(line, unicode.IsSpace)
	if bad := strings.IndexFunc(line, isUnreadable); bad >= 0 {
		switch comment := strings.LastIndexByte(line[:bad], '#'); {
		case comment >= 0 && !strings.Contains(line, "\x00"):
			line = line[:comment] + maskComment(line[comment:])
		case !utf8.ValidString(line):
			return "", errNotUTF8
		case strings.ContainsFunc(line, isControl):
			return "", errors.New("this line holds a control character: is this a text file?")
		}
	}
	if strings.Contains(line, "\u00a0") {
		line = pastedSpaces.ReplaceAllStringFunc(line, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	}
	return line, nil
}

func isControl(r rune) bool { return unicode.IsControl(r) && r != '\t' }

func isUnreadable(r rune) bool { return r == utf8.RuneError || isControl(r) }

// maskComment keeps only the ASCII of a comment in an unknown code page, since
// its other bytes may spell anything in UTF-8, even a line break.
func maskComment(comment string) string {
	if utf8.ValidString(comment) && !strings.ContainsFunc(comment, isControl) {
		return comment
	}
	return "#" + string(masked) + strings.Map(func(r rune) rune {
		if r >= utf8.RuneSelf || isControl(r) {
			return -1
		}
		return r
	}, comment[1:])
}

// wideEncoding recognises UTF-16 and UTF-32 by a byte-order mark, or by the
// zero bytes of a first character in ASCII. It returns nil for anything else.
func wideEncoding(b []byte) encoding.Encoding {
	switch {
	case len(b) >= 4 && b[0] == 0 && b[1] == 0:
		return utf32.UTF32(utf32.BigEndian, utf32.UseBOM)
	case len(b) >= 4 && b[2] == 0 && b[3] == 0:
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case len(b) >= 2 && (b[0] == 0 || b[0] == 0xfe && b[1] == 0xff):
		return utf16.UTF16(utf16.BigEndian, utf16.UseBOM)
	case len(b) >= 2 && (b[1] == 0 || b[0] == 0xff && b[1] == 0xfe):
		return utf16.UTF16(utf16.LittleEndian, utf16.UseBOM)
	}
	return nil
}

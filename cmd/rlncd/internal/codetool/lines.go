package codetool

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// maxLine is far above a generation of the widest rows.
const maxLine = 256 << 20

// eachLine calls handle for each line that is not blank, and names the line in
// its error. It reads UTF-8, or UTF-16 after a byte-order mark, with any of
// the three line ends.
func eachLine(in io.Reader, handle func(line []byte) error) error {
	scanner := bufio.NewScanner(transform.NewReader(in, unicode.BOMOverride(transform.Nop)))
	scanner.Buffer(nil, maxLine)
	scanner.Split(splitLines())
	number := 1
	for ; scanner.Scan(); number++ {
		// Joined files leave byte-order marks inside, and DOS tools a final ^Z.
		line := bytes.TrimSpace(bytes.Trim(scanner.Bytes(), "\ufeff\x1a"))
		if len(line) == 0 {
			continue
		}
		if bytes.IndexByte(line, 0) >= 0 {
			return fmt.Errorf("line %d holds NUL bytes: save the input as UTF-8, or as UTF-16 with a byte-order mark", number)
		}
		if err := handle(line); err != nil {
			return fmt.Errorf("line %d: %w", number, err)
		}
	}
	if errors.Is(scanner.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than %d MiB", number, maxLine>>20)
	}
	return scanner.Err()
}

// splitLines ends a line at CR without waiting to see whether LF follows.
func splitLines() bufio.SplitFunc {
	afterCR := false
	return func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		start := 0
		if afterCR && bytes.HasPrefix(data, []byte("\n")) {
			start = 1
		}
		if i := bytes.IndexAny(data[start:], "\r\n"); i >= 0 {
			afterCR = data[start+i] == '\r'
			return start + i + 1, data[start : start+i], nil
		}
		if atEOF && len(data) > 0 {
			return len(data), data[start:], nil
		}
		return 0, nil, nil
	}
}

// matrix is rows of symbols. JSON holds them as numbers, not in base 64.
type matrix [][]byte

func (m matrix) MarshalJSON() ([]byte, error) {
	if m == nil {
		return []byte("null"), nil
	}
	return m.append(nil), nil
}

func (m matrix) append(b []byte) []byte {
	b = append(b, '[')
	for i, row := range m {
		if i > 0 {
			b = append(b, ',')
		}
		b = append(b, '[')
		for j, symbol := range row {
			if j > 0 {
				b = append(b, ',')
			}
			b = strconv.AppendUint(b, uint64(symbol), 10)
		}
		b = append(b, ']')
	}
	return append(b, ']')
}

// wordLine is a line of output. Each command fills the keys that it has.
type wordLine struct {
	Index    string `json:"index,omitzero"`
	Layer    *int   `json:"layer,omitzero"`
	Rows     matrix `json:"rows,omitzero"`
	OK       *bool  `json:"ok,omitzero"`
	Distance *int   `json:"distance,omitzero"`
}

type lineWriter struct {
	*bufio.Writer
	encoder *json.Encoder
}

func newLineWriter(out io.Writer) lineWriter {
	buffer := bufio.NewWriter(out)
	return lineWriter{buffer, json.NewEncoder(buffer)}
}

func (w lineWriter) write(line wordLine) error { return w.encoder.Encode(line) }

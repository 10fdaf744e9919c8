package emulate

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
	"time"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rlncd/rlncd/internal/units"
)

const (
	// opportunityBytes is what one line of a trace lets pass.
	opportunityBytes = 1500

	maxTraceLines = 8_000_000 // 12 GB of traffic
	maxTraceBytes = 64 * units.MiB
	maxTraceTime  = units.Day
)

// Trace is a link's capacity over time, in Mahimahi's format: each line is a
// millisecond at which 1,500 bytes may pass. It starts over at the time of its
// last line. A Trace never changes, so links may share one.
type Trace struct {
	// times does not decrease, and ends above 0.
	times []uint32
}

// Traces holds traces by the names that Conditions give them. Its JSON carries their content.
type Traces map[string]*Trace

// ReadTrace reads the file at path.
func ReadTrace(path string) (*Trace, error) {
	// Opening a pipe could wait for ever.
	switch info, err := os.Stat(path); {
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file", path)
	case info.Size() > int64(maxTraceBytes):
		return nil, fmt.Errorf("%s is larger than the limit of %v for a trace: keep only its first lines", path, maxTraceBytes)
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	t, err := ParseTrace(io.LimitReader(f, int64(maxTraceBytes)))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// ParseTrace reads a trace's text. It skips blank lines, and comments that start with "#".
func ParseTrace(text io.Reader) (*Trace, error) {
	t, number := &Trace{}, 1
	lines := bufio.NewScanner(transform.NewReader(text, unicode.BOMOverride(transform.Nop)))
	lines.Split(scanAnyLines)
	for ; lines.Scan(); number++ {
		line, _, _ := bytes.Cut(lines.Bytes(), []byte("#"))
		if line = bytes.TrimSpace(line); len(line) == 0 {
			continue
		}
		ms, err := strconv.ParseUint(string(line), 10, 64)
		if err != nil {
			return nil, fmt.Errorf("line %d: expected a whole number of milliseconds, found %.30q: is this a Mahimahi trace?", number, line)
		}
		if err := t.add(ms); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, fmt.Errorf("line %d is far too long for a number: is this a Mahimahi trace?", number)
	} else if err != nil {
		return nil, err
	}
	return t, t.check()
}

// scanAnyLines splits at LF, at CR LF and at a lone CR.
func scanAnyLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}

func (t *Trace) add(ms uint64) error {
	switch n := len(t.times); {
	case ms > uint64(maxTraceTime/units.Millisecond):
		return fmt.Errorf("%d ms is more than the limit of %v: a trace counts milliseconds from its start", ms, maxTraceTime)
	case n > 0 && uint32(ms) < t.times[n-1]:
		return fmt.Errorf("%d follows %d, but the times of a Mahimahi trace never go back", ms, t.times[n-1])
	case n == maxTraceLines:
		return fmt.Errorf("more than the limit of %d lines: keep only the first ones", maxTraceLines)
	}
	t.times = append(t.times, uint32(ms))
	return nil
}

func (t *Trace) check() error {
	switch {
	case len(t.times) == 0:
		return errors.New("the trace is empty: it needs a line for each millisecond at which 1,500 bytes may pass")
	case t.Period() == 0:
		return errors.New("the trace lasts no time: its last line must be above 0")
	case t.Rate() < minRate || t.Rate() > maxRate:
		return fmt.Errorf("the trace's mean rate of %v is not between %v and %v: are its times in milliseconds?", t.Rate(), minRate, maxRate)
	}
	return nil
}

// Len returns the number of lines.
func (t *Trace) Len() int { return len(t.times) }

// Period returns the time after which the trace starts over.
func (t *Trace) Period() time.Duration { return millis(int64(t.times[len(t.times)-1])) }

// Rate returns the mean rate of the whole trace.
func (t *Trace) Rate() units.Rate { return rateOf(int64(len(t.times)), t.Period()) }

// RateBetween returns the mean rate from one position to another, both
// included. Positions count whole milliseconds, and run on past the period.
func (t *Trace) RateBetween(from, to time.Duration) units.Rate {
	from, to = from.Truncate(time.Millisecond), to.Truncate(time.Millisecond)
	return rateOf(t.firstFrom(to+1)-t.firstFrom(from), max(to-from, time.Millisecond))
}

// LongestGap returns the longest time for which nothing passes.
func (t *Trace) LongestGap() time.Duration {
	var longest, previous uint32
	for _, ms := range t.times {
		longest, previous = max(longest, ms-previous), ms
	}
	return millis(int64(longest))
}

// at returns the position of opportunity k, counted through all repetitions.
func (t *Trace) at(k int64) time.Duration {
	n := int64(len(t.times))
	return time.Duration(k/n)*t.Period() + millis(int64(t.times[k%n]))
}

// firstFrom returns the first opportunity that is not before a position.
func (t *Trace) firstFrom(position time.Duration) int64 {
	if position <= 0 {
		return 0
	}
	// A repetition's last line and the next one's lines "0" share a time.
	repetition, within := (position-1)/t.Period(), (position-1)%t.Period()
	ms := within.Milliseconds() + 1
	i, _ := slices.BinarySearch(t.times, uint32(ms))
	return int64(repetition)*int64(len(t.times)) + int64(i)
}

func millis(n int64) time.Duration { return time.Duration(n) * time.Millisecond }

func rateOf(opportunities int64, span time.Duration) units.Rate {
	return units.Rate(float64(opportunities)*8*opportunityBytes/span.Seconds() + 0.5)
}

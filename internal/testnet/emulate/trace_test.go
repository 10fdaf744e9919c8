package emulate

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/units"
)

func traceOf(t rapid.TB, text string) *Trace {
	t.Helper()
	trace, err := ParseTrace(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return trace
}

func replaying(trace *Trace, c Conditions) *Model {
	c.Trace, c.Rate = "t", trace.Rate()
	m := NewModel(c, 1)
	m.UseTraces(Traces{"t": trace})
	return m
}

type offered struct {
	at   time.Duration
	size int // with headers
}

// byOpportunities walks through the lines one by one, and gives each one's bytes to the datagrams that wait.
func byOpportunities(lines []int, offset time.Duration, datagrams []offered) (departures []time.Duration) {
	datagrams = slices.Clone(datagrams)
	for base := 0; len(datagrams) > 0; base += lines[len(lines)-1] {
		for _, line := range lines {
			now := millis(int64(base+line)) - offset
			for left := 1500; left > 0 && len(datagrams) > 0 && datagrams[0].at <= now; {
				taken := min(left, datagrams[0].size)
				if left, datagrams[0].size = left-taken, datagrams[0].size-taken; datagrams[0].size == 0 {
					departures, datagrams = append(departures, now), datagrams[1:]
				}
			}
		}
	}
	return departures
}

func TestATraceSendsAsAWalkThroughItsLinesDoes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lines := append(rapid.SliceOfN(rapid.IntRange(0, 12), 0, 8).Draw(t, "lines"), rapid.IntRange(1, 12).Draw(t, "last"))
		slices.Sort(lines)
		offset := millis(rapid.Int64Range(0, 30).Draw(t, "offset"))
		trace := traceOf(t, strings.ReplaceAll(strings.Trim(fmt.Sprint(lines), "[]"), " ", "\n"))
		m := replaying(trace, Conditions{TraceOffset: units.Duration(offset), MTU: 4000, Queue: Queue{Packets: 100}})
		var datagrams []offered
		var got []time.Duration
		var now time.Duration
		for range rapid.IntRange(1, 40).Draw(t, "datagrams") {
			now += rapid.SampledFrom([]time.Duration{0, 0, 1, 500e3, 1e6, 7e6, 40e6}).Draw(t, "gap")
			size := rapid.SampledFrom([]int{30, 500, 750, 1280, 1500, 4000}).Draw(t, "size")
			datagrams, got = append(datagrams, offered{now, size}), append(got, m.Send(now, size-HeaderBytes)...)
			m.Set(m.conditions) // as an event that leaves the trace alone does
		}
		if want := byOpportunities(lines, offset, datagrams); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestQueuesHoldTheirPacketsOrTheirTime(t *testing.T) {
	burst := func(m *Model, at time.Duration) (passed int) {
		for range 1000 {
			passed += len(m.Send(at, 1500-HeaderBytes))
		}
		return passed
	}
	steady, outage := traceOf(t, "1"), traceOf(t, strings.Repeat("900\n", 100))
	for name, c := range map[string]struct {
		model      *Model
		now, later int // later is after 10 ms
	}{
		"packets at a rate":    {NewModel(Conditions{Rate: 12 * units.Mbit, Queue: Queue{Packets: 250}}, 1), 250, 10},
		"packets on a trace":   {replaying(steady, Conditions{Queue: Queue{Packets: 250}}), 250, 10},
		"time on a trace":      {replaying(steady, Conditions{}), 100, 10},
		"packets in an outage": {replaying(outage, Conditions{Queue: Queue{Packets: 7}}), 7, 0},
		"time in an outage":    {replaying(outage, Conditions{}), minQueued, 0},
	} {
		if now, later := burst(c.model, 0), burst(c.model, 10*time.Millisecond); now != c.now || later != c.later {
			t.Errorf("%s: took %d and then %d, want %d and %d", name, now, later, c.now, c.later)
		}
	}
}

func TestATracesFigures(t *testing.T) {
	trace := traceOf(t, "1\n1\n2\n2\n10\n")
	if trace.Rate() != 6*units.Mbit || trace.LongestGap() != 8*time.Millisecond {
		t.Errorf("mean %v, longest gap %v", trace.Rate(), trace.LongestGap())
	}
	for span, want := range map[[2]int64]units.Rate{{0, 2}: 24e6, {3, 9}: 0, {0, 30}: 6e6, {9, 12}: 20e6} {
		if got := trace.RateBetween(millis(span[0]), millis(span[1])); got != want {
			t.Errorf("%v ms: %v, want %v", span, got, want)
		}
	}
}

func TestTracesAreReadAsPeopleSaveThem(t *testing.T) {
	want := traceOf(t, "0\n5\n5\n")
	for _, text := range []string{"0\r\n5\r\n5", "0\r5\r5\r", "\ufeff0\n\n 5 \n5\t\n\n", "# LTE\n0\n5 # twice\n05\n", "\xff\xfe0\x00\n\x005\x00\n\x005\x00"} {
		if got := traceOf(t, text); !reflect.DeepEqual(got, want) {
			t.Errorf("%q reads as %v", text, got)
		}
	}
}

func TestABadTraceIsNamedWithItsLine(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "bad.trace")
	refused := func(path, want string) {
		t.Helper()
		if _, err := ReadTrace(path); err == nil || !strings.Contains(err.Error(), path) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	for text, want := range map[string]string{
		"\n":                       "empty",
		"0\n0\n":                   "lasts no time",
		"1\n2.5\n":                 `line 2: expected a whole number of milliseconds, found "2.5"`,
		"-1\n":                     "line 1: expected a whole number",
		"3\n\n2\n":                 "line 3: 2 follows 3",
		"1700000000000\n":          "counts milliseconds from its start",
		"60000\n":                  "mean rate of 200bit",
		strings.Repeat("1", 1<<17): "line 1 is far too long",
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		refused(file, want)
	}
	if err := os.Truncate(file, int64(maxTraceBytes)+1); err != nil {
		t.Fatal(err)
	}
	refused(file, "larger than the limit")
	refused(dir, "not a regular file")
}

func TestJSONCarriesATraceAndNoticesDamage(t *testing.T) {
	want := Traces{"lte": traceOf(t, "0\n3\n3\n200\n")}
	text, _ := json.Marshal(want)
	var got Traces
	if err := json.Unmarshal(text, &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%s reads as %v, %v", text, got, err)
	}
	packed := want["lte"].Pack()
	for n := range len(packed) {
		if _, err := UnpackTrace(packed[:n]); err == nil {
			t.Errorf("took the first %d bytes of %s", n, packed)
		}
	}
	if _, err := UnpackTrace(PackedDigest(packed) + traceOf(t, "1").Pack()[64:]); err == nil {
		t.Error("took another trace's content")
	}
}

func FuzzTrace(f *testing.F) {
	f.Add("0\n3\n3\n200\n")
	f.Add(traceOf(f, "1\n1\n7").Pack())
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := ParseTrace(strings.NewReader(text))
		if err != nil {
			if trace, err = UnpackTrace(text); err != nil {
				return
			}
		}
		if again, err := UnpackTrace(trace.Pack()); err != nil || !reflect.DeepEqual(again, trace) {
			t.Fatalf("%v unpacks as %v, %v", trace, again, err)
		}
		if arrivals := replaying(trace, Conditions{}).Send(time.Hour, payload); len(arrivals) != 1 || arrivals[0] < time.Hour {
			t.Fatalf("an idle link gave the arrivals %v", arrivals)
		}
	})
}

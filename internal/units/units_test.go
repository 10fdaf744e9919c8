package units

import (
	"encoding"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

type quantity[T any] interface {
	*T
	encoding.TextUnmarshaler
}

func read[T any, P quantity[T]](text string) (T, error) {
	var v T
	err := P(&v).UnmarshalText([]byte(text))
	return v, err
}

func same[T comparable, P quantity[T]](t *testing.T, want T, spellings ...string) {
	t.Helper()
	for _, text := range spellings {
		if got, err := read[T, P](text); err != nil || got != want {
			t.Errorf("%q reads as %v, %v; want %v", text, got, err, want)
		}
	}
}

func TestSpellingsAgree(t *testing.T) {
	same(t, 20*Mbit, "20mbit", "20 Mbit/s", "20Mbps", "20 mbps", " 20\u00a0MBit ", "20000kbit", "0.02gbit", "20 Mb/s", "2.5 MB/s", "20 Mbit / s")
	same(t, Percent(0.1), "10%", "10 %", "10.0%", "+10%")
	same(t, Percent(0), "0", "0%")
	same(t, Share(0.25), "25%", "0.25")
	same(t, 1536*KiB, "1.5MiB", "1536 kib", "1572864", "1572864 bytes")
	same(t, Size(2e6), "2MB", "2000 kB")
	same(t, 90*Second, "90s", "1m30s", "1m 30s", "1.5 min", "90 Seconds", "90000 ms", "90000000µs")
	same(t, 7*Day, "7d", "7 days", "168h", "1 week")
}

func refused[T any, P quantity[T]](t *testing.T, text, fix string) {
	t.Helper()
	if got, err := read[T, P](text); err == nil || !strings.Contains(err.Error(), fix) {
		t.Errorf("%q reads as %v, %v; want an error with %q", text, got, err, fix)
	}
}

func TestAmbiguousTextIsRefusedWithAFix(t *testing.T) {
	refused[Rate](t, "20", "20mbit")
	refused[Rate](t, "20M", "20mbit")
	refused[Rate](t, "20MB", "20MB/s")
	refused[Rate](t, "20MBps", "20MB/s")
	refused[Rate](t, "1,000kbit", "use a point")
	refused[Rate](t, "-1mbit", "negative")
	refused[Percent](t, "5", "5%")
	refused[Percent](t, "0.5", "50% or 0.5%")
	refused[Percent](t, "101%", "more than 100%")
	refused[Share](t, "25", "25%")
	refused[Size](t, "20M", "MiB")
	refused[Size](t, "20mbit", "MiB")
	refused[Size](t, "1.5", "1.5MiB")
	refused[Duration](t, "10", "10ms or 10s")
	refused[Duration](t, "99999999999d", "more than")
	refused[Duration](t, "soon", "10ms")
}

// stable checks that whatever is accepted is written in a form that reads back the same.
func stable[T comparable, P quantity[T]](t interface{ Fatalf(string, ...any) }, text string) {
	v, err := read[T, P](text)
	if err != nil {
		return
	}
	if again, err := read[T, P](fmt.Sprint(v)); err != nil || again != v {
		t.Fatalf("%q is written as %v, which reads as %v, %v", text, v, again, err)
	}
}

func allStable(t interface{ Fatalf(string, ...any) }, text string) {
	stable[Rate](t, text)
	stable[Size](t, text)
	stable[Duration](t, text)
	stable[Percent](t, text)
	stable[Share](t, text)
}

func TestWrittenQuantitiesReadBack(t *testing.T) {
	texts := rapid.StringMatching(`[0-9]{1,5}(\.[0-9]{1,9})? ?(|%|ms|s|h|d|mbit|kbit|B|MB|GiB)`)
	rapid.Check(t, func(t *rapid.T) { allStable(t, texts.Draw(t, "text")) })
}

func FuzzQuantities(f *testing.F) {
	for _, seed := range []string{"20 Mbit/s", "0.07%", "1h2m3.5s", "1.5GiB", "0.3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) { allStable(t, text) })
}

package sweep

import (
	"context"
	"encoding/csv"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/sim"
)

func TestAxesTakeListsAndRanges(t *testing.T) {
	for text, want := range map[string]string{
		"a=none, code":                "none|code",
		"a=0..2,8,all":                "0|1|2|8|all",
		"a=0%..20%:10%":               "0%|10%|20%",
		"a=10..30ms:15":               "10ms|25ms",
		"a={r: 8, d: 2},[x, y],../f":  "{r: 8, d: 2}|[x, y]|../f",
		"a=1ms..2s":                   "mixes units",
		"a=3..1":                      "must rise",
		"a=0..999999999":              "at most",
		"a=1,,2":                      "expected PATH=",
		"a=1,0..2":                    "twice",
		"seed=1,2":                    "number of seeds",
		"a=0..99999,100000..199999:1": "limit",
	} {
		a, err := ParseAxis(text)
		if got := strings.Join(a.Values, "|"); err == nil && got != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %.40q, %v; want %s", text, got, err, want)
		}
	}
}

func newSpec(t *testing.T) Spec {
	return Spec{
		Scenarios: []string{"injection"}, Sets: []string{"workload.size=100kB", "defence=code", "name==cmd|' /C calc'!A0"},
		Axes: []Axis{{"nodes.m.attack.rows", []string{"+2", "5"}}}, Seeds: 2, Driver: "sim", Out: filepath.Join(t.TempDir(), "out"),
	}
}

// attempt runs a sweep, and interrupts it once limit runs are done. It returns how many it did.
func attempt(t *testing.T, spec Spec, limit int) (runs int) {
	t.Helper()
	w, err := Open(spec)
	if err != nil {
		t.Fatal(err)
	}
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	drive := func(ctx context.Context, ref string, sets []string) (*testnet.Result, error) {
		if runs == limit {
			interrupt()
			return nil, ctx.Err()
		}
		s, err := scenario.Load(ref, sets...)
		if err != nil {
			return nil, err
		}
		return sim.Run(ctx, s, nil)
	}
	if err := w.Run(ctx, drive, 1, func(*testnet.Result) { runs++ }); err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return runs
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestTheTableCountsOutcomesAndHoldsNoFormula(t *testing.T) {
	spec := newSpec(t)
	attempt(t, spec, 99)
	rows, err := csv.NewReader(strings.NewReader(read(t, spec.Out+".csv"))).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, row := range rows[1:] {
		for _, column := range []string{"nodes.m.attack.rows", "seed", "ok", "correct"} {
			got = append(got, row[slices.Index(rows[0], column)])
		}
		if row[0] != "'=cmd|' /C calc'!A0" {
			t.Errorf("the name is %q", row[0])
		}
	}
	if got, want := strings.Join(got, " "), "'+2 1 true 3 '+2 2 true 3 5 1 false 0 5 2 false 0"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestFailedAndMiscorrectedAreCountedApart(t *testing.T) {
	r := &testnet.Result{Sinks: map[string]testnet.SinkResult{"t": {SinkState: testnet.SinkState{Generations: testnet.Generations{Failed: 5, Miscorrected: 2}}}}}
	if all := cells(r); !slices.Contains(all, cell{"failed", "3"}) || !slices.Contains(all, cell{"miscorrected", "2"}) {
		t.Errorf("%v", all)
	}
}

func TestAResumedSweepEqualsAnUnbrokenOne(t *testing.T) {
	whole, broken := newSpec(t), newSpec(t)
	attempt(t, whole, 99)
	attempt(t, broken, 2)
	journal := read(t, broken.Out+".jsonl")
	write(t, broken.Out+".jsonl", journal[:len(journal)-100]) // as after a crash in mid-line
	if runs := attempt(t, broken, 99); runs != 3 {
		t.Errorf("resuming did %d runs", runs)
	}
	for _, ending := range []string{".jsonl", ".csv"} {
		if read(t, whole.Out+ending) != read(t, broken.Out+ending) {
			t.Errorf("the %s files differ", ending)
		}
	}
	broken.Seeds++
	if runs := attempt(t, broken, 99); runs != 2 {
		t.Errorf("one more seed took %d runs", runs)
	}
}

func TestFilesOfOthersAreRefusedAndKept(t *testing.T) {
	other := newSpec(t)
	other.Sets[0] = "workload.size=1"
	attempt(t, other, 1)
	for _, c := range [][3]string{
		{".jsonl", read(t, other.Out+".jsonl"), ":1: this result belongs to another sweep"},
		{".jsonl", "my notes", ":1: this is not the result of a run"},
		{".jsonl", "{\"format\": 3}\n", "format version 3 is newer"},
		{".csv", "my table", "exists, but not"},
	} {
		spec := newSpec(t)
		write(t, spec.Out+c[0], c[1])
		if _, err := Open(spec); err == nil || !strings.Contains(err.Error(), c[2]) || read(t, spec.Out+c[0]) != c[1] {
			t.Errorf("%.20q: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestABadValueStopsTheSweepBeforeAnyRun(t *testing.T) {
	spec := newSpec(t)
	spec.Axes = append(spec.Axes, Axis{"links.*.loss", []string{"0%", "5"}})
	if _, err := Open(spec); err == nil || !strings.Contains(err.Error(), "write 5%") {
		t.Errorf("got %v", err)
	}
}

func FuzzParseAxis(f *testing.F) {
	f.Add("links.*.loss=0%..20%:5%,50%")
	f.Add("code={r: 8, d: 2},{r: 16}")
	f.Fuzz(func(t *testing.T, text string) {
		a, err := ParseAxis(text)
		if err != nil {
			return
		}
		if again, err := ParseAxis(a.Path + "=" + strings.Join(a.Values, ",")); err != nil || !slices.Equal(again.Values, a.Values) {
			t.Fatalf("%q, written out, reads as %q, %v", a.Values, again.Values, err)
		}
	})
}

// testdata/v1 was written by the first release. Never write it anew.
func TestAReleasedSweepResumesAndGainsCopies(t *testing.T) {
	spec := Spec{
		Scenarios: []string{"chain:1"}, Sets: []string{"workload.size=20kB", "events=[{at: 0s, change: {from: s, to: t, queue: 50ms}}]"},
		Axes: []Axis{{"links.*.loss", []string{"0%", "10%", "20%"}}}, Seeds: 1, Driver: "sim", Out: filepath.Join(t.TempDir(), "out"),
	}
	released := read(t, "testdata/v1/sweep.jsonl")
	write(t, spec.Out+".jsonl", released)
	if runs := attempt(t, spec, 99); runs != 1 || !strings.HasPrefix(read(t, spec.Out+".jsonl"), released) {
		t.Errorf("%d runs, want 1 after the released ones", runs)
	}
	rows, err := csv.NewReader(strings.NewReader(read(t, spec.Out+".csv"))).ReadAll()
	if err != nil || len(rows) != 4 {
		t.Fatalf("%q, %v", rows, err)
	}
	for _, row := range rows[1:] {
		if copies, _ := strconv.ParseFloat(row[slices.Index(rows[0], "copies")], 64); copies < 1 || copies > 3 {
			t.Errorf("%v copies over one link", copies)
		}
	}
	spec.Network = testnet.Real
	if _, err := Open(spec); !errors.Is(err, ErrFilesTaken) {
		t.Errorf("resuming on another network gave %v", err)
	}
}

func TestASweepKnowsATraceByItsContent(t *testing.T) {
	spec, trace := newSpec(t), filepath.Join(t.TempDir(), "trace")
	spec.Axes, spec.Seeds = []Axis{{"links.0.trace", []string{trace}}}, 1
	write(t, trace, "1\n")
	attempt(t, spec, 99)
	write(t, trace, "# the same\r\n1\r\n")
	if runs := attempt(t, spec, 99); runs != 0 {
		t.Errorf("resuming did %d runs", runs)
	}
	write(t, trace, "1\n2\n")
	if _, err := Open(spec); !errors.Is(err, ErrFilesTaken) {
		t.Errorf("another trace of the same mean rate gave %v", err)
	}
}

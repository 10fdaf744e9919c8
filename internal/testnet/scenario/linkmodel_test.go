package scenario

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const measured = `nodes:
  s: {role: source}
  a: {uplink: 10mbit, downlink: 50mbit}
  t: {role: sink}
links:
  - {between: [s, a], rate: 20mbit, loss: 1%, back: {rate: 1mbit, loss: 10%}}
  - {from: a, to: t, trace: down, delay: 25ms, queue: 250 packets, back: {trace: up}}
workload: {size: 1MiB}
events:
  - {at: 1s, change: {between: [a, s], delay: 5ms, back: {rate: 2mbit}}}
  - {at: 2001ms, change: {from: a, to: t, trace: up}}
  - {at: 3s, change: {from: a, to: t, rate: 4mbit}}
`

// writeFiles takes names and contents in turn, and returns the path of the first.
func writeFiles(t *testing.T, files ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(files); i += 2 {
		if err := os.WriteFile(filepath.Join(dir, files[i]), []byte(files[i+1]), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, files[0])
}

// withTraces writes a scenario beside a trace of 6 Mbit/s that starts at 12, and one of 3 Mbit/s.
func withTraces(t *testing.T, text string) string {
	return writeFiles(t, "f.yaml", text, "down", "1\n2\n3\n8\n", "up", "4\n", "bad", "2\n1\n")
}

func TestEachDirectionHasItsOwnConditions(t *testing.T) {
	s := must(t)(Load(withTraces(t, measured)))
	st := s.Initial()
	check := func(link int, forwardRate, backRate units.Rate, forwardTrace, backTrace string) (forward, back emulate.Conditions) {
		t.Helper()
		forward, back = st.Conditions(link), st.BackConditions(link)
		if forward.Rate != forwardRate || back.Rate != backRate || forward.Trace != forwardTrace || back.Trace != backTrace {
			t.Errorf("link %d has %+v and %+v", link, forward, back)
		}
		return forward, back
	}
	if forward, back := check(0, 20e6, 1e6, "", ""); forward.Loss != 0.01 || back.Loss != 0.1 {
		t.Errorf("losses %v and %v", forward.Loss, back.Loss)
	}
	if _, back := check(1, 6e6, 3e6, "down", "up"); back.Delay != 25*units.Millisecond || back.Queue.Packets != 250 {
		t.Errorf("back does not inherit: %+v", back)
	}
	st.Apply(s.Events[0]) // it names the nodes the other way round
	if forward, back := check(0, 2e6, 1e6, "", ""); forward.Delay == 0 || back.Delay == 0 {
		t.Errorf("delays %v and %v", forward.Delay, back.Delay)
	}
	st.Apply(s.Events[1])
	if forward, _ := check(1, 3e6, 3e6, "up", "up"); forward.TraceOffset != 3*units.Millisecond {
		t.Errorf("the trace does not begin at its event: offset %v", forward.TraceOffset)
	}
	st.Apply(s.Events[2])
	check(1, 4e6, 4e6, "", "")
}

func TestTheResolvedFormCarriesItsTraces(t *testing.T) {
	s := must(t)(Load(withTraces(t, measured)))
	asJSON, _ := json.Marshal(s)
	asYAML, _ := s.YAML()
	for _, text := range [][]byte{asJSON, asYAML} {
		if again, err := Load(writeFiles(t, "elsewhere.yaml", string(text), "down", "5\n")); err != nil || !reflect.DeepEqual(again, s) {
			t.Fatalf("%s\nreads as %+v, %v", text, again, err)
		}
	}
	if plain := must(t)(Parse("f.yaml", asYAML, "links.1={from: a, to: t}", "events=null")); plain.PackedTraces != nil {
		t.Errorf("keeps the unused traces %v", plain.PackedTraces)
	}
}

func TestAnOverridesTraceIsRelativeToTheWorkingDirectoryAndReplacesTheRate(t *testing.T) {
	file := withTraces(t, measured)
	t.Chdir(filepath.Dir(writeFiles(t, "down", "1\n")))
	if s := must(t)(Load(file, "links.0.trace=down")); s.Links[0].Rate != 12e6 || s.Links[1].Rate != 6e6 {
		t.Errorf("rates %v and %v", s.Links[0].Rate, s.Links[1].Rate)
	}
	if got := must(t)(Load("chain", "links.*.trace=down")).Initial().MinCut(); got != 10.8e6 {
		t.Errorf("min-cut %v", got)
	}
	if _, err := Load(file, "links.1.rate=1mbit"); err == nil || !strings.Contains(err.Error(), "keep one of the two") {
		t.Errorf("a rate that would have no effect gave %v", err)
	}
}

func TestAScenarioNamesTheOldestVersionThatHoldsIt(t *testing.T) {
	t.Chdir(filepath.Dir(writeFiles(t, "down", "1\n")))
	for set, want := range map[string]int{
		"links.0.queue=5ms": 1, "version=2": 1, "links.0.back={}": 1,
		"nodes.s.uplink=1mbit": 2, "nodes.t.downlink=1mbit": 2, "links.0.queue=5p": 2, "links.0.back.loss=0%": 2, "links.0.trace=down": 2,
		"events=[{at: 1s, change: {from: s, to: t, queue: 5p}}]": 2, "events=[{at: 1s, change: {from: s, to: t, back: {delay: 0}}}]": 2,
	} {
		if got := must(t)(Load("chain:1", "version=1", set)).Version; got != want {
			t.Errorf("%s: version %d, want %d", set, got, want)
		}
	}
}

func TestFaultsOfTheLinkModelNameTheLine(t *testing.T) {
	for _, c := range [][3]string{
		{"uplink: 10mbit", "uplink: 0", ":3: nodes.a.uplink: cannot be zero"},
		{"downlink: 50mbit", "downlink: 1kbit", ":3: nodes.a.downlink: 1kbit is not between"},
		{"role: sink", "role: sink, queue: 5ms", ":4: nodes.t.queue: a node's queue is that of its uplink"},
		{"rate: 1mbit", "rate: 0", ":6: links.0.back.rate: 0 is not between"},
		{"rate: 1mbit", "back: {}", `:6: links.0.back: unknown key "back"`},
		{"loss: 1%", "trace_offset: 1s", ":6: links.0.trace_offset: there is no trace"},
		{"250 packets", "250", ":7: links.1.queue: 250 has no unit"},
		{"trace: down", "trace: absent", ":7: links.1.trace: "},
		{"trace: down", "trace: down, rate: 1mbit", `:7: links.1.rate: the trace "down" sets the rate`},
		{"{trace: up}", "{trace: bad}", "bad: line 2: 1 follows 2"},
		{"rate: 2mbit", "jitter: 6ms", ":10: events.0.change.back.jitter: 6ms is more than the delay of 5ms"},
		{"delay: 5ms, back: {rate: 2mbit}", "back: {}", ":10: events.0: \"change a s\" would change nothing"},
		{"workload:", "traces: {down: other.trace}\nworkload:", ":8: traces.down: not a packed trace"},
	} {
		if _, err := Load(withTraces(t, strings.Replace(measured, c[0], c[1], 1))); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
}

func TestTheMinCutAccountsForNodesAndDirections(t *testing.T) {
	const star, triangle = "{from: s, to: a}, {from: s, to: b}", "{from: s, to: a}, {from: s, to: b}, {between: [a, b]}"
	for name, c := range map[string]struct {
		s, a, b, links string
		want           units.Rate
	}{
		"two sinks share the source's uplink": {"uplink: 10mbit", "role: sink", "role: sink", star, 5e6},
		"sinks help each other":               {"uplink: 10mbit", "role: sink", "role: sink", triangle, 10e6},
		"with what their uplinks allow":       {"uplink: 10mbit", "role: sink, uplink: 1mbit", "role: sink, uplink: 3mbit", triangle, 7e6},
		"a downlink":                          {"", "role: sink, downlink: 7mbit", "", triangle, 7e6},
		"a relay's downlink":                  {"", "downlink: 7mbit", "role: sink", "{from: s, to: a}, {from: a, to: b}", 7e6},
		"lost datagrams use the uplink":       {"uplink: 10mbit", "role: sink", "", "{from: s, to: a, loss: 20%}, {from: s, to: b}", 8e6},
		"the least loss goes first":           {"uplink: 10mbit", "role: sink", "", "{from: s, to: a, loss: 50%}, {from: s, to: b, rate: 4mbit}, {from: b, to: a}", 7e6},
		"but they do not use the downlink":    {"", "role: sink, downlink: 7mbit", "", "{from: s, to: a, loss: 20%}", 7e6},
		"rows that travel back":               {"", "role: sink", "", "{between: [a, s], loss: 100%, back: {rate: 2mbit, loss: 50%}}", 1e6},
		"feedback that travels back":          {"", "role: sink", "", "{from: s, to: a, back: {rate: 2mbit}}", 100e6},
	} {
		text := "{workload: {size: 1}, nodes: {s: {role: source, " + c.s + "}, a: {" + c.a + "}, b: {" + c.b + "}}, links: [" + c.links + "]}"
		if got := must(t)(Parse("f.yaml", []byte(text))).Initial().MinCut(); got != c.want {
			t.Errorf("%s: %v, want %v", name, got, c.want)
		}
	}
}

func TestATraceCountsWithWhatItOfferedSoFar(t *testing.T) {
	st := must(t)(Load(withTraces(t, measured), "nodes.a={}")).Initial()
	if whole, early := st.MinCut(), st.Until(3*time.Millisecond).MinCut(); whole != 6e6 || early != 12e6 {
		t.Errorf("min-cuts %v and %v", whole, early)
	}
}

func TestABroadcastIsLimitedByItsUplinks(t *testing.T) {
	s := must(t)(Load("broadcast"))
	if len(s.Sinks()) != 49 || len(s.Links) < 135 || len(s.Links) > 150 || *s.Workload.Size != units.MiB || s.Initial().MinCut() != 10*units.Mbit {
		t.Errorf("%d sinks, %d links, %v, min-cut %v", len(s.Sinks()), len(s.Links), s.Workload.Size, s.Initial().MinCut())
	}
	// Four nodes are a full mesh, so the bound is the sum of the uplinks over the number of sinks.
	if got := must(t)(Load("broadcast:4", "nodes.n1.uplink=30mbit")).Initial().MinCut(); got != 20*units.Mbit {
		t.Errorf("min-cut %v", got)
	}
	must(t)(Load("broadcast:2"))
}

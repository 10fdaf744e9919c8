package scenario

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/units"
)

const example = `name: example
nodes:
  s: {role: source}
  no: {}
  1: {attack: {kind: random, rows: 2}}
  t: {role: sink}
links:
  - {from: s, to: no, rate: 20mbit, delay: 10ms, loss: 10%}
  - {from: no, to: 1, rate: 20mbit, delay: 10ms, jitter: 1ms}
  - {between: [1, t], rate: 20mbit, burst: {enter: 1%, exit: 19%}}
workload: {size: 20MiB}
events:
  - {at: 4s, start: no}
  - {at: 2s, kill: no}
  - {at: 1s, start_attack: 1}
  - {at: 5s, change: {between: [no, s], loss: 0%, rate: 5mbit}}
  - {at: 6s, cut: [t, 1]}
  - {at: 7s, restore: [1, t]}
expect: {quarantined: [], max_useless: 0%}
timeout: 60s
`

func must(t testing.TB) func(*Scenario, error) *Scenario {
	return func(s *Scenario, err error) *Scenario {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
}

func TestSpellingsGiveTheSameScenario(t *testing.T) {
	want := must(t)(Parse("f.yaml", []byte(example)))
	if names := want.Names(); !slices.Equal(names, []string{"1", "no", "s", "t"}) {
		t.Errorf("names %q", names)
	}
	typed := strings.NewReplacer("20mbit", "20 Mbit/s", "5mbit", "5Mbps", "10%", "10 %", "source", "Source", "10ms", "0.01 s", "\n", "  \r\n").Replace(example)
	if got := must(t)(Parse("f.yaml", []byte(typed))); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func checkRoundTrip(t *testing.T, s *Scenario) {
	t.Helper()
	asJSON, _ := json.Marshal(s)
	asYAML, _ := s.YAML()
	for _, text := range [][]byte{asJSON, asYAML} {
		if again, err := Parse("f.yaml", text); err != nil || !reflect.DeepEqual(again, s) {
			t.Fatalf("%s\nreads as %+v, %v", text, again, err)
		}
	}
	var plain Scenario
	if err := json.Unmarshal(asJSON, &plain); err != nil || !reflect.DeepEqual(&plain, s) {
		t.Fatalf("encoding/json reads %s as %+v, %v", asJSON, plain, err)
	}
}

func TestTheResolvedFormIsAScenarioFile(t *testing.T) {
	checkRoundTrip(t, must(t)(Parse("f.yaml", []byte(example), "workload.size=0")))
	for _, b := range Builtins {
		checkRoundTrip(t, must(t)(Load(b.Name)))
	}
}

func TestFaultsNameTheLineAndTheFix(t *testing.T) {
	for _, c := range [][3]string{
		{"loss: 10%", "loss: 5", `:8: links.0.loss: 5 is ambiguous: write 5%`},
		{"rate: 20mbit", "rate: 20", `:8: links.0.rate: 20 has no unit: write 20mbit`},
		{"rate: 20mbit", "rate: 0", `:8: links.0.rate: cannot be zero`},
		{"delay", "dealy", `:8: links.0: unknown key "dealy": did you mean "delay"?`},
		{"loss: 10%", "loss: 10%, loss: 1%", `:8: links.0: the key "loss" is repeated`},
		{"to: no", "to: No", `:8: links.0.to: no node is named "No": did you mean "no"?`},
		{"from: no, to: 1", "from: 1, to: no", `:6: nodes.t: no path leads from "s" to this sink`},
		{"from: no, to: 1", "from: no, to: s", `:9: links.1: an earlier link joins "no" and "s"`},
		{"from: no, to: 1", "from: no", `:9: links.1: needs its two nodes`},
		{"[1, t]", "[1, t, s]", `:10: links.2: needs exactly two nodes`},
		{"jitter: 1ms", "jitter: 1s", `:9: links.1.jitter: 1s is more than the delay`},
		{", exit: 19%", "", `:10: links.2.burst: needs enter and exit`},
		{"role: sink", "role: snik", `:6: nodes.t.role: unknown value "snik": did you mean "sink"?`},
		{"role: sink", "", `:2: nodes: no node is a sink`},
		{"  no: {}", "  ../x: {}", `:4: nodes.../x: a node's name is`},
		{"role: source", "role: source, attack: {kind: lie}", `:3: nodes.s.attack: a source signs`},
		{"name: example", "code: {r: 0}", `:1: code.r: a generation has 1 to 128 rows`},
		{"name: example", "version: 3", `:1: format version 3 is newer`},
		{"workload: {size: 20MiB}", "", `workload: says nothing to send`},
		{"size: 20MiB", "file: absent", `:11: workload.file: `},
		{"at: 4s, ", "", `:13: events.0: needs a time`},
		{"start: no", "kill: no", `:13: events.0: "kill no" would change nothing at 4s`},
		{"start: no", "start: no, kill: t", `:13: events.0: needs exactly one of`},
		{"start_attack: 1", "start_attack: no", `:15: events.2.start_attack: "no" has no attack`},
		{"rate: 5mbit", "rate: 0", `:16: events.3.change.rate: 0 is not between`},
		{"cut: [t, 1]", "cut: [t, s]", `:17: events.4.cut: no link joins "t" and "s"`},
		{"timeout: 60s", "timeout: 3s", `:20: timeout: 3s ends the run before its last event`},
	} {
		_, err := Parse("f.yaml", []byte(strings.Replace(example, c[0], c[1], 1)))
		if err == nil || !strings.HasPrefix(err.Error(), "f.yaml") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %q: got %v, want %s", c[1], err, c[2])
		}
	}
	for ref, want := range map[string]string{"buterfly": `did you mean "butterfly"?`, "mesh:5001": "from 3 to 5000", "diamond:2": "takes no size"} {
		if _, err := Load(ref); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", ref, err, want)
		}
	}
}

func TestAWorkloadFileIsRelativeToItsScenario(t *testing.T) {
	dir := t.TempDir()
	name := filepath.Join(dir, "self.yaml")
	if err := os.WriteFile(name, []byte(strings.Replace(example, "size: 20MiB", "file: self.yaml", 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	if got := must(t)(Load(name)).Workload.File; got != name {
		t.Errorf("the workload is %s", got)
	}
	if got := must(t)(Load(name, "workload={file: self.yaml, messages: 2}")).Workload.File; got != name {
		t.Errorf("an override that repeats the path gave %s", got)
	}
	want, _ := filepath.Abs("scenario.go")
	if got := must(t)(Load(name, "workload.file=scenario.go")).Workload.File; got != want {
		t.Errorf("an override gave %s, want %s", got, want)
	}
}

func TestEventsMoveTheMinCut(t *testing.T) {
	s := must(t)(Parse("f.yaml", []byte(example)))
	st := s.Initial()
	if st.Attacking("1") || !st.HonestlyReachable("s")["t"] || st.MinCut() != 18*units.Mbit {
		t.Errorf("at the start: attacking %v, min-cut %v", st.Attacking("1"), st.MinCut())
	}
	for i, want := range []units.Rate{18e6, 0, 18e6, 5e6, 0, 5e6} {
		if st.Apply(s.Events[i]); st.MinCut() != want || st.HonestlyReachable("s")["t"] {
			t.Errorf("after %v: min-cut %v, want %v and no honest path", s.Events[i], st.MinCut(), want)
		}
	}
	if late := must(t)(Load("diamond", "events=[{at: 1s, start: a}]")); late.Initial().MinCut() != 9.5e6 || late.Final().MinCut() != 28.5e6 {
		t.Errorf("a late relay gives min-cuts %v and %v", late.Initial().MinCut(), late.Final().MinCut())
	}
}

func TestTheSeedShapesAMesh(t *testing.T) {
	a, b := must(t)(Load("mesh:200", "seed=1")), must(t)(Load("mesh:200", "seed=2"))
	if reflect.DeepEqual(a.Links, b.Links) || !reflect.DeepEqual(b, must(t)(Load("mesh:200", "seed=2"))) {
		t.Error("want one mesh for each seed")
	}
	if len(a.Sinks()) != 5 || len(a.Links) != 300 || a.Initial().MinCut() < 32*units.Mbit {
		t.Errorf("%d sinks, %d links, min-cut %v", len(a.Sinks()), len(a.Links), a.Initial().MinCut())
	}
	for _, size := range []string{"chain:1", "chain:999", "grid:2", "grid:31", "mesh:3", "mesh:1000"} {
		must(t)(Load(size))
	}
}

func FuzzScenario(f *testing.F) {
	f.Add([]byte(example))
	f.Add([]byte(`{"nodes": {"a": {"role": "source"}, "b": {"role": "source"}, "c": {"role": "sink"}}, "workload": {"size": 1, "messages": 3},
		"links": [{"between": ["a", "b"]}, {"from": "b", "to": "c", "loss": "100%"}]}`))
	f.Fuzz(func(t *testing.T, data []byte) {
		if s, err := Parse("f.yaml", data); err == nil {
			checkRoundTrip(t, s)
		} else if !strings.HasPrefix(err.Error(), "f.yaml") {
			t.Fatalf("an error without the file: %v", err)
		}
	})
}

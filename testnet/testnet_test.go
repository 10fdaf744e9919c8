package testnet

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestTheExampleFilesMeetTheirExpectations(t *testing.T) {
	files, _ := filepath.Glob("scenarios/*.yaml")
	if len(files) == 0 {
		t.Fatal("no examples")
	}
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			content, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			s, err := Parse(file, content)
			if err != nil {
				t.Fatal(err)
			}
			r, err := s.Run(t.Context(), Sim)
			if err != nil {
				t.Fatal(err)
			}
			if len(r.Missed) > 0 {
				t.Errorf("missed %q", r.Missed)
			}
			for name, sink := range r.Sinks {
				if sink.Delivered != (sink.SHA256 == r.SHA256) {
					t.Errorf("%s: %+v", name, sink)
				}
			}
		})
	}
}

func TestTheTypedResultSaysWhatItsJSONSays(t *testing.T) {
	r := passing(t, Sim, "pollution", "workload.size=300kB", "nodes.a.uplink=5mbit")
	var printed Result
	var rest struct {
		Probation, Quarantined []struct{ Seconds float64 }
		Sinks                  map[string]struct {
			DeliverySeconds []float64 `json:"delivery_seconds"`
			Timeline        []struct {
				Seconds  float64
				Useful   uint64 `json:"useful_bytes"`
				Verified uint64 `json:"verified_bytes"`
			}
		}
	}
	if err := errors.Join(json.Unmarshal(r.JSON, &printed), json.Unmarshal(r.JSON, &rest)); err != nil {
		t.Fatal(err)
	}
	printed.JSON, printed.Scenario, printed.Verdicts, printed.Timelines = r.JSON, r.Scenario, r.Verdicts, map[string]Timeline{}
	for name, sink := range rest.Sinks {
		line := Timeline{DeliverySeconds: sink.DeliverySeconds}
		for _, p := range sink.Timeline {
			line.Points = append(line.Points, Point{p.Seconds, p.Useful, p.Verified})
		}
		printed.Timelines[name] = line
	}
	if !reflect.DeepEqual(&printed, r) {
		t.Errorf("got %+v\nwant %+v", r, printed)
	}
	first := slices.IndexFunc(r.Verdicts, func(v Verdict) bool { return v.Quarantined })
	if len(r.Verdicts) != len(rest.Probation)+len(rest.Quarantined) || first < 0 || r.Verdicts[first].Peer != "b" || r.Verdicts[first].Seconds != rest.Quarantined[0].Seconds {
		t.Errorf("verdicts %+v", r.Verdicts)
	}
}

func TestEventsTellARunFromStartToResult(t *testing.T) {
	s, err := Load("pollution", "workload.size=300kB", "events=[{at: 0s, change: {between: [s, a], delay: 5ms}}]")
	if err != nil {
		t.Fatal(err)
	}
	var types strings.Builder
	last := map[EventType]Event{}
	r, err := s.RunWith(t.Context(), Sim, Options{OnEvent: func(e Event) {
		last[e.Type] = e
		fmt.Fprint(&types, e.Type, " ")
	}})
	if err != nil || !regexp.MustCompile(`^start event .*quarantine .*delivered .*progress end $`).MatchString(types.String()) {
		t.Fatalf("types %s, error %v", &types, err)
	}
	for _, pair := range [][2]any{
		{last[EventStart].Start, &Start{Sinks: []string{"t1", "t2"}, Bytes: 300_000, MinCutMbit: 40}},
		{last[EventAction].Action, &Action{ActionChange, []string{"s", "a"}}},
		{slices.Contains(r.Verdicts, *last[EventQuarantine].Verdict), true},
		{last[EventDelivered].Delivery.Right, true},
		{last[EventProgress].Snapshot.Sinks["t1"].Generations, r.Sinks["t1"].Generations},
		{last[EventProgress].Snapshot.Nodes, r.Nodes},
		{last[EventEnd].Result, r},
	} {
		if !reflect.DeepEqual(pair[0], pair[1]) {
			t.Errorf("got %+v, want %+v", pair[0], pair[1])
		}
	}
}

func TestAScenarioErrorSaysWhere(t *testing.T) {
	_, inFile := Parse("f.yaml", []byte("seed: 1\nlinks: [{loss: 5}]"))
	_, inOverride := Load("chain", "links.0.loss=5")
	for err, want := range map[error]ScenarioError{
		inFile:     {File: "f.yaml", Line: 2, Path: "links.0.loss"},
		inOverride: {Override: "links.0.loss=5", Path: "links.0.loss"},
	} {
		e, ok := errors.AsType[*ScenarioError](err)
		if !ok || (ScenarioError{File: e.File, Line: e.Line, Override: e.Override, Path: e.Path}) != want || e.Err.Error() != "5 is ambiguous: write 5%" {
			t.Errorf("got %#v, want %+v", err, want)
		}
	}
}

func TestErrorsCanBeMatchedAndNameNoFlag(t *testing.T) {
	t.Setenv("RLNCD_DOCKER_IMAGE", "")
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	run := func(ctx context.Context, d Driver, ref string, overrides ...string) error {
		s, err := Load(ref, overrides...)
		if err == nil {
			_, err = s.Run(ctx, d)
		}
		return err
	}
	for err, want := range map[error]error{
		run(t.Context(), Sim, "chian"):                            ErrNotFound,
		run(t.Context(), Sim, "chain", "workload={file: absent}"): fs.ErrNotExist,
		run(t.Context(), Sim, "chain", "links.0.trace=absent"):    fs.ErrNotExist,
		run(t.Context(), "cloud", "chain"):                        ErrUnknownDriver,
		run(t.Context(), Sim, "chain", "lane=quic"):               ErrUnsupported,
		run(t.Context(), Docker, "chain"):                         ErrOptions,
		run(t.Context(), SSH, "chain"):                            ErrOptions,
		run(cancelled, Local, "chain"):                            context.Canceled,
	} {
		if !errors.Is(err, want) || strings.Contains(err.Error(), "--") {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}

func TestTheSSHDriverChecksItsOptionsBeforeAnyLogin(t *testing.T) {
	hosts, err := ParseHosts("*=127.0.0.1", "spare=127.0.0.1")
	if err != nil {
		t.Fatal(err)
	}
	s, err := Load("chain:1", "expect.min_share=50%")
	if err != nil {
		t.Fatal(err)
	}
	for want, o := range map[string]SSHOptions{
		`no node is named "spare"`: {Emulate: true},
		ErrNoMinCut.Error():        {AllowUnusedHosts: true},
		"is no rlncd binary":       {AllowUnusedHosts: true, Emulate: true, Binaries: []string{"testnet.go"}},
	} {
		o.Hosts, o.Command = hosts, "false"
		if _, err := s.RunWith(t.Context(), SSH, Options{SSH: o}); !errors.Is(err, ErrOptions) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

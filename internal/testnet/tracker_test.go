package testnet

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func load(t *testing.T, ref string, sets ...string) *Plan {
	t.Helper()
	s, err := scenario.Load(ref, append([]string{"workload.size=1000"}, sets...)...)
	if err != nil {
		t.Fatal(err)
	}
	return NewPlan(s)
}

// track returns a tracker whose steps at time zero have been taken.
func track(t *testing.T, observe Observer, ref string, sets ...string) *Tracker {
	t.Helper()
	tracker, err := NewTracker(t.Context(), load(t, ref, sets...), "test", observe)
	if err != nil {
		t.Fatal(err)
	}
	tracker.Due(0)
	return tracker
}

// playOut ticks from a time until the run is over.
func playOut(t *Tracker, now time.Duration) *Result {
	for t.Due(now); !t.Tick(now); t.Due(now) {
		now += TickInterval
	}
	return t.Finish()
}

func sinkReport(o protocol.Outcomes, unfinished bool) Report {
	return Report{Stats: protocol.Stats{Generations: o, Sinks: []protocol.SinkStats{{Unfinished: unfinished}}}}
}

func TestThePlanAllowsNeighboursAndDirectsLinks(t *testing.T) {
	p := load(t, "injection", "links.1={between: [m, t]}")
	s, sink := p.Identities["s"].ID.String(), p.Identities["t"].ID.String()
	c := p.Config("m")
	if err := c.Validate(); err != nil || !slices.Equal(c.Allow, []string{s, sink}) || !slices.Equal(c.Links, []config.Link{{Peer: s, Rows: config.RowsFrom}}) {
		t.Errorf("%+v, %v", c, err)
	}
	again, other := load(t, "injection"), load(t, "injection", "seed=2")
	if again.Identities["m"].ID != p.Identities["m"].ID || other.Identities["m"].ID == p.Identities["m"].ID || other.Config("m").Attack.Seed == c.Attack.Seed {
		t.Error("keys and attacks must follow the seed")
	}
}

func TestAMessageWaitsForItsSource(t *testing.T) {
	tracker := track(t, nil, "chain:2", "workload.messages=3", "workload.interval=1s", "events=[{at: 1s, kill: s}, {at: 1.5s, cut: [t, r1]}, {at: 3s, start: s}]")
	var got []string
	for now := tracker.NextDue(); now != Never; now = tracker.NextDue() {
		for _, step := range tracker.Due(now) {
			if step.Message != nil {
				got = append(got, fmt.Sprint(now, " ", step.Message.Name))
			} else {
				got = append(got, fmt.Sprint(now, " ", step.Event, " ", step.Link, " ", step.Conditions.Loss))
			}
		}
	}
	want := []string{"1s kill s -1 0%", "1.5s cut t r1 1 100%", "3s start s -1 0%", "3s message-000002", "3s message-000003"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestAResultCountsToTheLastMessageAndSurvivesJSON(t *testing.T) {
	var types []UpdateType
	tracker := track(t, func(u Update) { types = append(types, u.Type) }, "chain:1", "workload.messages=2", "workload.interval=1s")
	tracker.Delivered(50*time.Millisecond, "t", "message-000001", tracker.digests[0])
	tracker.Due(time.Second)
	tracker.Delivered(2*time.Second, "t", "message-000002", tracker.digests[1])
	r := playOut(tracker, 3*time.Second)
	sink := r.Sinks["t"]
	if !r.OK || !r.Passed() || r.Bytes != 2000 || sink.SHA256 != r.SHA256 || sink.Seconds != 2 || sink.GoodputMbit != 0.008 || r.Latency(0.5) != 0.05 || r.Latency(0.99) != 1 {
		t.Errorf("%+v", r)
	}
	if want := []UpdateType{UpdateStart, UpdateDelivered, UpdateDelivered, UpdateProgress, UpdateEnd}; !slices.Equal(types, want) {
		t.Errorf("updates %v", types)
	}
	text, _ := json.Marshal(r)
	var again Result
	if err := json.Unmarshal(text, &again); err != nil || !reflect.DeepEqual(&again, r) {
		t.Errorf("%s reads as %+v, %v", text, again, err)
	}
}

func TestWrongBytesFailEvenAScenarioThatExpectsFailure(t *testing.T) {
	tracker := track(t, nil, "chain:1", "expect.ok=false")
	tracker.Delivered(time.Second, "t", "message-000001", Digest{1})
	if r := playOut(tracker, time.Second); r.OK || r.Passed() || r.Sinks["t"].Wrong != 1 || r.Sinks["t"].SHA256 == r.SHA256 {
		t.Errorf("%+v", r)
	}
}

func TestARunEndsWhenWaitingIsPointless(t *testing.T) {
	for _, c := range []struct {
		ref, set    string
		report      Report
		ended       Ending
		least, most float64
		why         string
	}{
		{"injection", "defence=code", sinkReport(protocol.Outcomes{Failed: 2, Clean: 1}, false), EndFailed, 0.5, 1, "2 of 3 generations"},
		{"injection", "defence=code", sinkReport(protocol.Outcomes{Failed: 2}, true), EndStuck, 5, 6, "2 of 2 generations"},
		{"injection", "defence=full", Report{}, EndStuck, 5, 6, "every path to it from s passes an attacker"},
		{"chain", "events=[{at: 9s, kill: r2}]", Report{}, EndStuck, 14, 15, "no working path"},
		{"chain", "events=[{at: 1s, kill: t}]", Report{}, EndStuck, 1, 1, "it is down"},
		{"chain", "seed=1", Report{}, EndStuck, 30, 32, "stopped making progress"},
		{"chain", "timeout=2s", Report{}, EndTimeout, 2, 2, "the timeout of 2s"},
	} {
		tracker := track(t, nil, c.ref, c.set)
		tracker.Report(0, "t", c.report)
		r := playOut(tracker, 0)
		if r.OK || r.Passed() || r.Ended != c.ended || r.Seconds < c.least || r.Seconds > c.most || !strings.Contains(r.Sinks["t"].Stuck, c.why) {
			t.Errorf("%s, %s: %s after %g s: %s", c.ref, c.set, r.Ended, r.Seconds, r.Sinks["t"].Stuck)
		}
	}
}

func TestCountersAndVerdictsOutliveARestart(t *testing.T) {
	tracker := track(t, nil, "injection", "timeout=1s")
	m := tracker.plan.Identities["m"].ID.String()
	report := Report{Stats: protocol.Stats{Generations: protocol.Outcomes{Clean: 3}, PeakMemory: 9, Links: []protocol.LinkStats{{Peer: m, RowsUseful: 10, BytesSent: 125_000}}}}
	first := report
	first.Stats.Verdicts = []protocol.Verdict{{Peer: m, Standing: protocol.Quarantined}}
	tracker.Report(0, "t", first)
	tracker.Report(0, "t", first)
	tracker.Killed("t")
	tracker.Report(0, "t", report)
	r := playOut(tracker, 0)
	if r.Generations().Clean != 6 || r.Links[2].RowsUseful != 20 || r.Links[3].SentMbit != 2 || r.Nodes["t"].PeakMemory != 9 {
		t.Errorf("%+v", r)
	}
	if !slices.Equal(r.Quarantined, []Verdict{{By: "t", Peer: "m"}}) {
		t.Errorf("quarantined %+v", r.Quarantined)
	}
}

func TestEachExpectationCanBeMetAndMissed(t *testing.T) {
	for met, missed := range map[string]string{
		"ok=true": "ok=false", "min_goodput=8kbit": "min_goodput=9kbit", "min_share=0.04%": "min_share=0.05%", "max_time=1s": "max_time=0.9s",
		"max_latency=1s": "max_latency=0.9s", "max_useless=25%": "max_useless=24%", "quarantined=[]": "quarantined=[s]",
	} {
		for _, set := range []string{met, missed} {
			tracker := track(t, nil, "chain:1", "expect."+set)
			tracker.Report(0, "t", Report{Stats: protocol.Stats{Links: []protocol.LinkStats{{Peer: "s", RowsUseful: 3, RowsUseless: 1}}}})
			tracker.Delivered(time.Second, "t", "message-000001", tracker.digests[0])
			if r := playOut(tracker, time.Second); r.Passed() != (set == met) {
				t.Errorf("%s: missed %q", set, r.Missed)
			}
		}
	}
}

func TestALongTimelineIsThinnedEvenly(t *testing.T) {
	points := playOut(track(t, nil, "chain:1", "events=[{at: 10m, kill: t}]"), 0).Sinks["t"].Timeline
	if n := len(points); n > maxPoints || points[n-1].Seconds != 600 || points[1].Seconds != rounded(points[n-2].Seconds-points[n-3].Seconds) {
		t.Errorf("%d points, from %v to %v", n, points[:2], points[n-3:])
	}
}

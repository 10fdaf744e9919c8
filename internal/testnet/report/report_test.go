package report

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// resultOf makes up a run of the scenario "injection" with the given settings.
func resultOf(t *testing.T, goodput float64, g testnet.Generations, sets ...string) *testnet.Result {
	s, err := scenario.Load("injection", sets...)
	if err != nil {
		t.Fatal(err)
	}
	r := &testnet.Result{Format: testnet.Format, Scenario: s, OK: g.Failed == 0, Ended: testnet.EndFailed, Bytes: 1000, MinCutMbit: s.Initial().MinCut().Mbit()}
	sink := testnet.SinkResult{SinkState: testnet.SinkState{Delivered: r.OK, Generations: g}, GoodputMbit: goodput}
	if r.OK {
		r.Ended, sink.DeliverySeconds = testnet.EndDelivered, []float64{1 / goodput}
	}
	r.Sinks = map[string]testnet.SinkResult{"t": sink}
	for _, set := range sets {
		path, value, _ := strings.Cut(set, "=")
		r.Varied = append(r.Varied, testnet.Setting{Path: path, Value: value})
	}
	return r
}

func curvesOf(t *testing.T, name string, results ...*testnet.Result) map[string]plotter.XYs {
	curves := map[string]plotter.XYs{}
	for _, c := range new(page).describeSweep(results) {
		for _, curve := range c.curves {
			if c.name == name {
				curves[curve.label] = curve.points
			}
		}
	}
	if _, err := New(results); err != nil {
		t.Fatal(err)
	}
	return curves
}

func TestGoodputIsPlottedBesideTheMinCut(t *testing.T) {
	var clean testnet.Generations
	results := []*testnet.Result{resultOf(t, 14, clean, "links.*.loss=25%"), resultOf(t, 18, clean, "links.*.loss=5%"), resultOf(t, 16, clean, "links.*.loss=5%")}
	const want = "map[goodput:[{0.05 17} {0.25 14}] min-cut:[{0.05 19} {0.25 15}]]"
	if got := fmt.Sprint(curvesOf(t, "goodput-links-loss", results...)); got != want {
		t.Errorf("a sweep gives %s, want %s", got, want)
	}
	for _, r := range results {
		r.Varied = nil
	}
	if got := fmt.Sprint(curvesOf(t, "goodput-loss", results...)); got != want {
		t.Errorf("single runs give %s, want %s", got, want)
	}
}

func TestSuccessHasACurveForEachDefence(t *testing.T) {
	const rows = "nodes.m.attack.rows="
	stuck := resultOf(t, 0, testnet.Generations{Clean: 1}, "defence=full", rows+"all")
	stuck.OK, stuck.Ended = false, testnet.EndStuck
	stuck.Sinks["t"] = testnet.SinkResult{SinkState: testnet.SinkState{VerifiedBytes: 100, Generations: testnet.Generations{Clean: 1}}}
	got := curvesOf(t, "success-nodes-m-attack-rows", stuck,
		resultOf(t, 9, testnet.Generations{Vouched: 4}, "defence=full", rows+"16"),
		resultOf(t, 0, testnet.Generations{Corrected: 1, Failed: 3}, "defence=code", rows+"16"),
		resultOf(t, 9, testnet.Generations{Corrected: 4}, "defence=code", rows+"2"))
	if want := "map[defence code:[{0 100} {1 25}] defence full:[{1 100} {2 10}]]"; fmt.Sprint(got) != want {
		t.Errorf("got %v, want %s", got, want)
	}
}

func TestNamesStayText(t *testing.T) {
	const name = `</text><script>alert("&")</script>`
	a, b := resultOf(t, 1, testnet.Generations{}, "name="+name), resultOf(t, 2, testnet.Generations{}, "name=other")
	a.Varied[0].Path += "/../\x00"
	for _, results := range [][]*testnet.Result{{a}, {a, a}, {a, b}} {
		r, err := New(results)
		if err != nil || len(r.Plots) == 0 || strings.Contains(string(r.HTML), "<script") {
			t.Fatalf("%v: %s", err, r.HTML)
		}
		for _, p := range r.Plots {
			if err := xml.Unmarshal(p.SVG, new(struct{})); err != nil || strings.Contains(string(p.SVG), "<script") || strings.ContainsAny(p.Name, "/.\x00") {
				t.Errorf("%q: %v", p.Name, err)
			}
		}
	}
}

func TestReadTakesRunsEventsAndSweeps(t *testing.T) {
	line, _ := json.Marshal(resultOf(t, 1, testnet.Generations{}))
	result := string(line)
	for input, want := range map[string]string{
		result:                 "1 results",
		result + "\n" + result: "2 results",
		`{"type":"progress"} {"type":"end","result":` + result + "}": "1 results",
		"":                                "holds no result",
		"scenario,seed\n":                 "entry 1: not a result",
		`{"ok":true}`:                     "entry 1: not a result",
		result + "\n" + result[:40]:       "entry 2 is cut short",
		`{"format":3,"sinks":"reshaped"}`: "version 3 is newer",
	} {
		results, err := Read(strings.NewReader(input))
		if got := fmt.Sprintf("%d results, %v", len(results), err); !strings.Contains(got, want) {
			t.Errorf("%.40q: %s, want %s", input, got, want)
		}
	}
}

func TestValuesSortByTheirQuantity(t *testing.T) {
	for _, want := range [][]string{{"2", "16", "all"}, {"900ms", "1s"}, {"500kbit", "2mbit"}, {"none", "code", "extended", "full"}, {"chain:2", "chain:10"}} {
		got := slices.Clone(want)
		slices.Reverse(got)
		if slices.SortFunc(got, compareValues); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestManySinksGetADistribution(t *testing.T) {
	r := resultOf(t, 1, testnet.Generations{})
	r.Bytes, r.Seconds, r.Copies, r.Sinks = mebibyte, 20, 1.25, map[string]testnet.SinkResult{}
	for i := 1; i <= 20; i++ {
		r.Sinks[fmt.Sprint("sink", i)] = testnet.SinkResult{
			SinkState: testnet.SinkState{Delivered: true}, Seconds: float64(i), DeliverySeconds: []float64{float64(i)},
			Timeline: []testnet.Point{{Seconds: float64(i), VerifiedBytes: mebibyte}},
		}
	}
	p := new(page)
	var done []string
	for _, c := range p.describeRun(r)[0].curves[:len(ranks)] {
		done = append(done, fmt.Sprint(c.points[slices.IndexFunc(c.points, func(p plotter.XY) bool { return p.Y == 1 })].X))
	}
	got := fmt.Sprint(done, p.Tables[0].Rows[0], len(p.Tables[1].Rows), p.Tables[1].Rows[0][:2], p.Tiles[3])
	if want := "[1 2 10 18 20] [Seconds 1.00 2.00 10.00 18.00 20.00] 5 [sink20 20.00] {Copies 1.25 sent for each sink }"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestRealLinksHaveNoMinCut(t *testing.T) {
	a, b := resultOf(t, 1, testnet.Generations{}, "code.r=16"), resultOf(t, 2, testnet.Generations{}, "code.r=32")
	a.Network, a.MinCutMbit, b.Network, b.MinCutMbit = testnet.Real, 0, testnet.Real, 0
	for _, results := range [][]*testnet.Result{{a}, {a, b}} {
		r, err := New(results)
		if err != nil {
			t.Fatal(err)
		}
		if html := string(r.HTML) + string(r.Plots[0].SVG); strings.Contains(html, "min-cut") || !strings.Contains(html, "real links") {
			t.Errorf("the report on %d runs names a min-cut, or no real links", len(results))
		}
	}
}

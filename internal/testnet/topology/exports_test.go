package topology

import (
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/units"
)

// links returns the scenario's links, without the conditions that are the default.
func links(imported *Imported) string {
	_, text, _ := strings.Cut(network(imported), "links:\n- ")
	return strings.NewReplacer(", rate: 100mbit", "", ", delay: 1ms", "", "\n- ", " ").Replace(text)
}

func TestDirectionsAndConditionsAreTheFilesOwn(t *testing.T) {
	const (
		xmlNodes = `<graph edgedefault="directed"><node id="a"/><node id="b"/><node id="c"/>`
		gmlNodes = `node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] `
		mixed    = "{between: [a, b]} {from: c, to: b}"
		delays   = "{between: [a, b], delay: 5ms} {between: [b, c], delay: 7ms}"
	)
	for _, s := range []sample{
		{"yEd's arrows in GraphML", `<graphml xmlns:y="y">` + xmlNodes + `
<edge source="a" target="b"><data key="d"><y:PolyLineEdge><y:Arrows source="none" target="none"/></y:PolyLineEdge></data></edge>
<edge source="b" target="c"><data key="d"><y:PolyLineEdge><y:Arrows source="standard" target="none"/></y:PolyLineEdge></data></edge></graph></graphml>`, mixed},
		{"yEd's arrows in GML", `Creator yFiles graph [ directed 1 ` + gmlNodes +
			`edge [ source 0 target 1 graphics [ width 1 ] ] edge [ source 2 target 1 graphics [ targetArrow "delta" ] ] ]`, mixed},
		{"Gephi's mixed GML", `graph [ ` + gmlNodes + `edge [ source 0 target 1 directed 0 ] edge [ source 2 target 1 directed 1 ] ]`, mixed},
		{"Gephi's table", "Source,Target,Type,Weight\na,b,Undirected,1\nc,b,Directed,1", mixed},
		{"dot's dir", "digraph /* { */ g // x\n{ a -> b [dir=none]; b -> c [dir=back] }", mixed},
		{"arrows in a list", "a<->b\nb <- c", mixed},

		{"one way beside both ways", `digraph { b -> a [rate="9mbit"]; a -> b [rate="1mbit" dir=both] }`, "{between: [a, b], rate: 1mbit, back: {rate: 10mbit}}"},
		{"a dead direction", "a b\nb c\nc b 100%", "{between: [a, b]}"},

		{"a label over the default", `graph { edge [label="5ms, 9% loss"]; edge [label="5ms"]; a -- b; b -- c [label=<<b>7ms</b>>] }`, delays},
		{"a repeat in a strict graph", `strict graph { a -- b [delay="5ms"]; a -- b [color=red]; b -- c [delay="7ms"] }`, delays},
		{"values over a key's default", `<graphml><key id="e" for="edge" attr.name="etx"><default>1</default></key><key id="name" for="node"><default>x</default></key>
<graph><node id="0"><data key="name">a</data></node><node id="1"/><edge source="0" target="1"><data key="e">4</data></edge></graph></graphml>`, "{between: [a, x], loss: 50%}"},
		{"labels as they are drawn", `graph { node [label="\N"]; 1 [label=<<b>R&amp;D</b>>]; 2 [label="Rome\nIT"]; 1 -- 2 -- 3 }`, `{between: [R-D, Rome-IT]} {between: [Rome-IT, "3"]}`},

		{"Shadow's words for time", `graph [ ` + gmlNodes +
			`edge [ source 0 target 1 latency "5000 microseconds" ] edge [ source 1 target 2 latency "7000000 nanosecond" ] ]`, delays},
		{"NetworkX's dictionaries", "a b {'weight': 2, 'delay': '5ms'}\nb c {'note': 'x, y', 'delay_ms': 7}", delays},
		{"commas in comments", "a b 5ms # x, y\nb c 7ms\t# z, w", delays},
		{"comments in CSV", "a,b,5ms # x\nb,c,7ms", delays},
		{"tabs that align", "a\tb 5ms\nb\t\tc 7ms", delays},
		{"a header with a weight", "u,v,weight\na,b,3", "{between: [a, b]}"},
		{"an edge like a header", "src a\nsrc dst", "{between: [src, a]} {between: [src, dst]}"},
	} {
		t.Run(s.name, func(t *testing.T) {
			if got := links(mustImport(t, s.text, Options{})); got != s.want {
				t.Errorf("got %s, want %s", got, s.want)
			}
		})
	}
}

func TestANodesBandwidthBeatsTheDefault(t *testing.T) {
	got := network(mustImport(t, `graph { node [bandwidth="1mbit"]; a [downlink="5mbit" bandwidth="9mbit"]; a -- b }`, Options{}))
	if !strings.Contains(got, "uplink: 9mbit, downlink: 5mbit") {
		t.Error(got)
	}
}

func TestMaxLossHoldsForADirectionOnItsOwnLine(t *testing.T) {
	limit := units.Percent(0.5)
	if got := links(mustImport(t, "a b\nb c 1%\nc b 90%", Options{MaxLoss: &limit})); got != "{between: [a, b]}" {
		t.Error(got)
	}
}

func TestAnEdgeToAnEarlierSubgraphIsRefused(t *testing.T) {
	_, err := Import("sample", []byte("graph { subgraph s {a b}; c -- subgraph s {}; c -- d }"), Options{})
	if err == nil || !strings.Contains(err.Error(), "earlier subgraph s") {
		t.Error(err)
	}
}

func TestRatesAsOtherToolsWriteThem(t *testing.T) {
	for text, want := range map[string]units.Rate{
		"100 megabit": 100 * units.Mbit, "10 mebibits": 10 << 20, "1 Tbit": 1000 * units.Gbit, "1.6 Tbps": 1600 * units.Gbit,
		"100G": 100 * units.Gbit, "1 MB/s": 8 * units.Mbit, "999999999999 Tbit": maxFileRate,
	} {
		if got, err := parseRate(text); err != nil || got.value != want {
			t.Errorf("%s: got %v, %v", text, got.value, err)
		}
	}
	for _, text := range []string{"100m", "1 MBps", "1.2.3 Mbit", "5 Xbit"} {
		if got, err := parseRate(text); err == nil {
			t.Errorf("%s: got %v", text, got.value)
		}
	}
}

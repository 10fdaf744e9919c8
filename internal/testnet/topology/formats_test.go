package topology

import (
	"fmt"
	"strings"
	"testing"
	"unicode"

	"golang.org/x/text/encoding/charmap"
	utf16 "golang.org/x/text/encoding/unicode"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// The samples are made up, with the quirks of real files.
const (
	// A degree on the equator is 111.2 km, or 0.556 ms.
	zooGraphML = `<?xml version="1.0" encoding="utf-8"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key attr.name="label" for="node" id="d0"/><key attr.name="Latitude" for="node" id="d1"><default>0</default></key>
<key attr.name="Longitude" for="node" id="d2"/><key attr.name="LinkSpeedRaw" for="edge" id="d3"/><key attr.name="LinkLabel" for="edge" id="d4"/>
<graph edgedefault="undirected">
<node id="0"><data key="d0">São "Tomé"</data><data key="d2">0</data></node>
<node id="1"><data key="d0">NO</data><data key="d2">1</data></node>
<node id="2"><data key="d0">NO</data><data key="d2">4</data></node>
<node id="3"><data key="d0">None</data></node>
<node id="4"><data key="d0">Island</data></node>
<edge source="0" target="1"><data key="d3">1000000000.0</data></edge>
<edge source="1" target="0"><data key="d3">2.5E9</data></edge>
<edge source="1" target="2"><data key="d4">OC-3c</data></edge>
<edge source="2" target="2"/>
<edge source="2" target="3"><data key="d4">Dark Blue</data></edge>
</graph></graphml>`
	zooGML = `Creator "a tool" # a comment
graph [ label "sample"
  node [ id 0 label "S&#227;o &quot;Tom&#233;&quot;" Latitude 0 Longitude 0 graphics [ x 1 label "box" ] ]
  node [ id 1 label "NO" Latitude 0 Longitude 1 ]
  node [ id 2 label "NO" Latitude 0 Longitude 4 ]
  node [ id 3 label "None" hyperedge 1 ]
  node [ id 4 label "Island" ]
  edge [ source 0 target 1 LinkSpeed "1" LinkSpeedRaw 1000000000.0 ]
  edge [ source 1 target 0 LinkLabel "2.5 Gbps" ]
  edge [ source 1 target 2 LinkType "STM-1" ]
  edge [ source 2 target 2 ]
  edge [ source 2 target 3 ]
]`
	zooScenario = `São-Tomé: {role: sink}
"NO": {role: source}
NO-2: {role: sink}
"3": {role: sink}
links:
- {between: [São-Tomé, "NO"], rate: 3500mbit, delay: 0.556ms}
- {between: ["NO", NO-2], rate: 155520kbit, delay: 1.668ms}
- {between: [NO-2, "3"], rate: 155520kbit, delay: 1.112ms}`

	shadowGML = `graph [ directed 1
  node [ id 0 host_bandwidth_up "1024 Kibit" host_bandwidth_down "50 Mbit" ]
  node [ id 1 bandwidth "10Mbit" ]
  edge [ source 0 target 0 latency "1 ms" ]
  edge [ source 0 target 1 latency "20 ms" packet_loss 0.01 ]
  edge [ source 1 target 0 latency "30000 us" packet_loss 0.0 ]
]`
	shadowOneNode = `graph [ directed 1 node [ id 0 label "poi" host_bandwidth_up "8 Mbit" host_bandwidth_down "9 Mbit" ]
  edge [ source 0 target 0 latency "50 ms" packet_loss 0.1 ] ]`

	meshviewer = `{"nodes": [
 {"node_id": "aa", "hostname": "roof", "location": {"latitude": 1, "longitude": 2}},
 {"node_id": "bb", "hostname": "café ☕", "location": {"latitude": 3, "longitude": 4}}, {"node_id": "cc"}, {"node_id": "dd"}],
"links": [
 {"source": "aa", "target": "bb", "source_tq": 1, "target_tq": 0.25},
 {"source": "bb", "target": "aa", "source_tq": 0.6, "target_tq": 0.9},
 {"source": "bb", "target": "cc", "source_tq": 0.8, "target_tq": 1},
 {"source": "cc", "target": "dd", "source_tq": 0, "target_tq": 1},
 {"source": "cc", "target": "gone", "source_tq": 1, "target_tq": 1}]}`

	netJSON = `{"type": "NetworkGraph", "metric": "ETX", "nodes": [{"id": "10.0.0.1"}, {"id": "10.0.0.2", "label": "hub"}, {"id": "10.0.0.3"}],
"links": [{"source": "10.0.0.1", "target": "10.0.0.2", "cost": 1.5625},
 {"source": "10.0.0.2", "target": "10.0.0.3", "cost": 1.39, "properties": {"link_quality": 0.8, "neighbor_link_quality": 0.9}}]}`

	containerlab = `name: lab
topology:
  kinds: {linux: {image: alpine}}
  nodes:
    r1: {kind: linux, labels: {name: other}}
    r2:
    pc: {exec: [ip link set eth1 up]}
  links:
    - endpoints: ["r1:eth1", "r2:eth1"]
      vars: {rate: 5mbit}
    - type: veth
      endpoints: [{node: r2, interface: eth2}, {node: pc, interface: eth1}]
    - endpoints: ["r1:eth2", "host:r1-eth2"]
    - {type: dummy, endpoint: {node: pc, interface: d0}}`

	dotGraph = `/* a { in a comment */ graph "data centre" {
  "spine 1" [os="x" label="{a|b}"]
  edge [rate="10mbit"]
  "spine 1":"swp1" -- { leaf1 leaf2 } [delay="2ms"]
  "spine 1":"swp2" -- leaf1:swp9 [delay="3ms"]
  subgraph s { edge [label="1 Mbit/s, 5% loss"]; leaf2 -- leaf2 -- 7 }
  7 [label=seven]
} // the end`

	threeNodes = `a: {role: sink}
b: {role: source}
c: {role: sink}
links:
- {between: [a, b], rate: 20mbit, delay: 10ms, loss: 5%}
- {between: [b, c], rate: 2500kbit, delay: 0.5ms}`
	tableCSV = "source,target,Rate (Mbit/s),delay_ms,loss %,owner\na,b,20,10,5,\"Smith, J\"\nb,c,2.5,0.5,,\n"
)

type sample struct{ name, text, want string }

func samples() []sample {
	latin1, _ := charmap.ISO8859_1.NewEncoder().String(strings.Replace(zooGraphML, "utf-8", "ISO-8859-1", 1))
	wide, _ := utf16.UTF16(utf16.LittleEndian, utf16.UseBOM).NewEncoder().String(strings.ReplaceAll(tableCSV, "\n", "\r\n"))
	return []sample{
		{"GraphML", zooGraphML, zooScenario},
		{"GraphML in Latin-1", latin1, zooScenario},
		{"GML", zooGML, zooScenario},
		{"Shadow", shadowGML, `"0": {role: source, uplink: 1048576bit, downlink: 50mbit}
"1": {role: sink, uplink: 10mbit, downlink: 10mbit}
links:
- {between: ["0", "1"], rate: 10mbit, delay: 20ms, loss: 1%, back: {delay: 30ms, loss: 0%}}`},
		{"Shadow with one node", shadowOneNode, `poi.1: {role: source, uplink: 8mbit, downlink: 9mbit}
poi.2: {role: sink, uplink: 8mbit, downlink: 9mbit}
links:
- {between: [poi.1, poi.2], rate: 8mbit, delay: 50ms, loss: 10%}`},
		{"meshviewer", meshviewer, `roof: {role: sink}
café: {role: source}
cc: {role: sink}
links:
- {between: [roof, café], rate: 100mbit, delay: 1ms, loss: 10%, back: {loss: 40%}}
- {between: [café, cc], rate: 100mbit, delay: 1ms, loss: 20%, back: {loss: 0%}}`},
		{"NetJSON", netJSON, `"10.0.0.1": {role: sink}
hub: {role: source}
"10.0.0.3": {role: sink}
links:
- {between: ["10.0.0.1", hub], rate: 100mbit, delay: 1ms, loss: 20%}
- {between: [hub, "10.0.0.3"], rate: 100mbit, delay: 1ms, loss: 10%, back: {loss: 20%}}`},
		{"containerlab", containerlab, `r1: {role: sink}
r2: {role: source}
pc: {role: sink}
links:
- {between: [r1, r2], rate: 5mbit, delay: 1ms}
- {between: [r2, pc], rate: 5mbit, delay: 1ms}`},
		{"dot", dotGraph, `spine-1: {role: source}
leaf1: {role: sink}
leaf2: {role: sink}
seven: {role: sink}
links:
- {between: [spine-1, leaf1], rate: 20mbit, delay: 2ms}
- {between: [spine-1, leaf2], rate: 10mbit, delay: 2ms}
- {between: [leaf2, seven], rate: 10mbit, delay: 2ms, loss: 5%}`},
		{"directed dot", `strict digraph { b -> {c d}; a -> b [rate="1mbit"]; a -> b [rate="1mbit"]; c -> d [dir=both] }`, `b: {role: sink}
c: {role: sink}
d: {role: sink}
a: {role: source}
links:
- {from: b, to: c, rate: 1mbit, delay: 1ms}
- {from: b, to: d, rate: 1mbit, delay: 1ms}
- {from: a, to: b, rate: 1mbit, delay: 1ms}
- {between: [c, d], rate: 1mbit, delay: 1ms}`},
		{"text", "# mine\na b 20mbit 10ms 5% # the first\n\nb  --\tc delay=0.5ms 2.5 Mbit/s 7\n", threeNodes},
		{"CSV", tableCSV, threeNodes},
		{"CSV from Windows", wide, threeNodes},
		{"semicolons under a title", "My network;;\nFrom;To;bandwidth;RTT;loss\na;b;20 Mbps;20 ms;5 %\n;;\nb;c;2500kbit;1ms;NA\n", threeNodes},
		{"ends under other names", "Site A\tSite B\tspeed\tlatency\tpacket_loss\na\tb\t20mbit\t10ms\t0.05\nb\tc\t2.5mbit\t500us\n", threeNodes},
		{"wide letters", strings.NewReplacer("\nb,", "\nｂ,", "(", "（").Replace(tableCSV), threeNodes},
		{"JSON pairs", `[["a", "b", "20mbit", "10ms", "5%"], ["b", "c", {"rate_kbit": 2500, "delay_us": 500}]]`, threeNodes},
		{"JSON edges", `{"nodes": ["a", "b", "c"], "edges": [{"a": "a", "b": "b", "loss_ab": 0.05, "loss_ba": 0.05, "delay_ms": 10, "rate": "20mbit"},
{"a": "b", "b": "c", "loss_ab": 0.0, "loss_ba": 0.0, "delay_ms": 0.5, "rate": "2.5mbit"}]}`, threeNodes},
		{"a line for each direction", "a b 20mbit\nb a 1mbit 10%\n", `a: {role: source}
b: {role: sink}
links:
- {between: [a, b], rate: 20mbit, delay: 1ms, loss: 10%, back: {rate: 1mbit}}`},
	}
}

func mustImport(t *testing.T, text string, o Options) *Imported {
	t.Helper()
	imported, err := Import("sample", []byte(text), o)
	if err != nil {
		t.Fatal(err)
	}
	return imported
}

// network returns the nodes and links of the file, without indentation.
func network(imported *Imported) string {
	_, text, _ := strings.Cut(string(imported.YAML), "\nnodes:")
	return strings.TrimSpace(strings.ReplaceAll(text, "\n  ", "\n"))
}

func TestEachFormatGivesItsNetwork(t *testing.T) {
	for _, s := range samples() {
		t.Run(s.name, func(t *testing.T) {
			if got := network(mustImport(t, s.text, Options{})); got != s.want {
				t.Errorf("got\n%s\nwant\n%s", got, s.want)
			}
		})
	}
}

func TestNotesSayWhatWasLeftOutOrAssumed(t *testing.T) {
	for text, want := range map[string][]string{
		zooGraphML: {
			"Read 5 nodes and 5 edges as GraphML", "Left out 1 self-loop", "Merged 1 parallel edge", "Left out 1 node outside the largest of 2",
			"1 link without a delay or coordinates, assumed 1.112ms", "1 link without a rate", "1 repeated name: NO-2", "1 node without a label",
		},
		meshviewer:       {"Left out 1 dead edge", "Left out 1 edge to nodes that the file does not list"},
		containerlab:     {"Left out 2 links with an end outside the lab"},
		tableCSV:         {`Ignored 1 column: "owner"`},
		shadowOneNode:    {"Put 2 hosts at each node"},
		"a b 3\nb c 4":   {"Ignored 2 numbers"},
		"a -> b\nc -> b": {"No directed path leads from the source to 1 node"},
	} {
		notes := strings.Join(mustImport(t, text, Options{}).Notes, "\n")
		for _, words := range want {
			if !strings.Contains(notes, words) {
				t.Errorf("no %q in:\n%s", words, notes)
			}
		}
	}
}

func numbered(format string, n int) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func TestBadFilesAreRefusedWithTheCause(t *testing.T) {
	const deep = 100_000
	for text, want := range map[string]string{
		"# nothing\n":   "sample: the file is empty",
		"\x1f\x8b\x08":  "compressed",
		"a b\n\xff\xfe": "sample:2: this line is not UTF-8",
		"Dear colleague, here is the network.\nBye": "expected GraphML, GML",
		"a b fast":                         `sample:1: "fast" is no rate`,
		"a b\nc":                           "sample:2: this line does not name two nodes",
		"a b 1,5ms":                        "does not name two nodes",
		"# caf\xe9\na,No#\xe9":             "sample:2: this line is not UTF-8",
		strings.Repeat("1 ", 300):          "limit of 256 values",
		"a a":                              "no working link",
		"a b -3ms":                         "negative",
		"a b 11s":                          "more than the limit of 10s",
		"from,to,delay\na,b,1ms\nb,c,3":    "sample:3: delay: 3 has no unit",
		"from,to,delay_ms\na,b,1,5":        "sample:2: has 4 values",
		"from;to;delay_ms\na;b;1,5":        "use a point",
		"<html></html>":                    "not <graphml>",
		zooGraphML[:len(zooGraphML)-20]:    "not valid XML: unexpected EOF",
		zooGML[:len(zooGML)-1]:             "the list that starts on line 2",
		meshviewer[:200]:                   "sample:3: not valid JSON",
		`{"peers": []}`:                    `has no list of "links"`,
		"nodes: {}\nworkload: {size: 1}":   "a scenario already",
		"graph {\n a -- ; }":               "sample:2: not valid dot",
		"graph { a -- b } graph { c }":     "more than one graph",
		`graph [ node [ id 1 label "a ] ]`: "no closing quote",

		"graph [ node [ id 1 ] node [ id 1 ] ]":                   `two nodes have the id "1"`,
		"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]":     `sample:2: an edge ends at "2"`,
		strings.Replace(meshviewer, "0.25", "255", 1):             "sample:5: target_tq: 255 is not between 0 and 1",
		strings.Replace(containerlab, `, "r2:eth1"`, "", 1):       "sample:9: a link needs two endpoints",
		`<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>`: "invalid character entity",

		strings.Repeat("a b\n", document.MaxBytes/4+1):                                     "larger than the limit",
		strings.Repeat("a b\n", maxFileEdges+1):                                            "limit of 200000 edges",
		numbered("%d %d\n", maxNodes):                                                      "5001 nodes and 5000 links are too large",
		"<graphml>" + strings.Repeat("<a>", deep):                                          "nested deeper",
		"graph [" + strings.Repeat(" a [", deep):                                           "nested deeper",
		"graph {" + strings.Repeat(`{ "}" <}> /* } */ `, deep):                             "nested deeper",
		"topology: " + strings.Repeat("[", deep):                                           "nested deeper",
		strings.Repeat("[", deep):                                                          "exceeded max depth",
		"graph { a" + strings.Repeat("--a", maxFileEdges+1) + "}":                          "limit of 200000 edges",
		"graph {{" + numbered("a%d b%d ", 300) + "}--{" + numbered("c%d d%d ", 300) + "}}": "limit of 200000 edges",
	} {
		if _, err := Import("sample", []byte(text), Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50q: got %v, want %q", text, err, want)
		}
	}
}

func TestLabelsBecomeDistinctNames(t *testing.T) {
	long := strings.Repeat("x", 50)
	labels := []string{"a: {role: sink}\n#", "\x1b[2J\u202ered", "../../etc", "null", "~", "", "Paris", "paris", "Paris-2", long, long + "y", "東京", "e\u0301"}
	var nodes, links []string
	for i, label := range labels {
		nodes = append(nodes, fmt.Sprintf(`{"id": "%d", "label": %s}`, i, strings.ReplaceAll(fmt.Sprintf("%+q", label), `\x1b`, `\u001b`)))
		links = append(links, fmt.Sprintf("[0, %d]", i))
	}
	imported := mustImport(t, `{"nodes": [`+strings.Join(nodes, ",")+`], "links": [`+strings.Join(links, ",")+"]}", Options{})
	for _, name := range []string{"a-role-sink", "2J-red", "etc", "3", "4", "5", "Paris", "paris-3", "Paris-2", long[:40], long[:33] + "-2", "東京", "é"} {
		if _, ok := imported.Scenario.Nodes[name]; !ok {
			t.Errorf("no node %s among %q", name, imported.Scenario.Names())
		}
	}
}

// Whatever the file, the outcome is a valid scenario or an error about the file, and all of it is safe to print.
func FuzzImport(f *testing.F) {
	for _, s := range samples() {
		f.Add([]byte(s.text))
	}
	f.Add([]byte("<graphml><a\u202e></b>"))
	f.Fuzz(func(t *testing.T, data []byte) {
		var said string
		if imported, err := Import("a\x1bfile", data, Options{Sinks: Sinks{All: true}}); err != nil {
			if said = err.Error(); strings.Contains(said, "would not be valid") {
				t.Fatal(err)
			}
		} else {
			s, err := scenario.Parse("again", imported.YAML)
			if err != nil || len(s.Sources()) != 1 {
				t.Fatalf("%v:\n%s", err, imported.YAML)
			}
			said = strings.Join(imported.Notes, "") + strings.ReplaceAll(string(imported.YAML), "\n", "")
		}
		if strings.ContainsFunc(said, func(r rune) bool { return !unicode.IsPrint(r) }) {
			t.Fatalf("not printable: %q", said)
		}
	})
}

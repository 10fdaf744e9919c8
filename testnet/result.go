package testnet

import (
	"cmp"
	"encoding/json"
	"slices"

	runs "github.com/rlncd/rlncd/internal/testnet"
)

// Result is the outcome of a run. The fields that have a JSON key have the one
// under which the command prints them.
type Result struct {
	// OK means that every sink has the sources' bytes.
	OK     bool   `json:"ok"`
	SHA256 string `json:"sha256"`
	Bytes  int64  `json:"bytes"`
	// MinCutMbit is a bound on the slowest sink's goodput: the least max-flow to a sink, with
	// capacities rate × (1 - loss) and within the nodes' uplinks and downlinks.
	MinCutMbit   float64         `json:"min_cut_mbit"`
	InjectedRows uint64          `json:"injected_rows"`
	Sinks        map[string]Sink `json:"sinks"`
	Quarantined  []Quarantine    `json:"quarantined"`
	// Missed says how the run fell short of the scenario's expectations, if it did.
	Missed []string `json:"missed"`

	// Ended and Seconds say why and when the run ended.
	Ended   Ending  `json:"ended"`
	Seconds float64 `json:"seconds"`
	// FinalMinCutMbit is the min-cut after the scenario's events that took place.
	FinalMinCutMbit float64 `json:"final_min_cut_mbit"`
	// Copies is the bytes sent on all links, over Bytes times the number of sinks.
	Copies float64         `json:"copies"`
	Links  []Link          `json:"links"`
	Nodes  map[string]Node `json:"nodes"`
	// Verdicts lists the first probation and the first quarantine between any two nodes, in the order of time.
	Verdicts []Verdict `json:"-"`
	// Timelines holds each sink's progress, by its name.
	Timelines map[string]Timeline `json:"-"`

	// Version is that of rlncd. With Driver and Scenario it is what it takes to repeat the run.
	Version  string    `json:"version"`
	Driver   Driver    `json:"driver"`
	Network  Network   `json:"network"`
	Seed     uint64    `json:"seed"`
	Scenario *Scenario `json:"-"`
	// Hosts holds, with the SSH driver, the entries that placed the nodes, as ParseHosts takes them.
	Hosts []string `json:"hosts,omitempty"`

	// JSON is the whole result as the command prints it.
	JSON json.RawMessage `json:"-"`
}

// Passed reports whether the run met the scenario's expectations.
func (r *Result) Passed() bool { return len(r.Missed) == 0 }

// Ending is why a run ended.
type Ending string

// The endings.
const (
	EndDelivered Ending = "delivered" // every sink has every message
	EndFailed    Ending = "failed"    // the sinks are through, and some generation could not be decoded
	EndStuck     Ending = "stuck"     // the remaining sinks are down or make no progress
	EndTimeout   Ending = "timeout"   // the scenario's timeout came first
)

// Sink is the outcome at one sink.
type Sink struct {
	Delivered bool   `json:"delivered"`
	SHA256    string `json:"sha256"`
	// Seconds runs from the start of sending to the last finished file.
	Seconds float64 `json:"seconds"`
	// GoodputMbit counts the user's bytes only.
	GoodputMbit float64     `json:"goodput_mbit"`
	Generations Generations `json:"generations"`
	// Stuck says why the sink lacks a message.
	Stuck string `json:"stuck,omitempty"`
	// Messages counts those that arrived, and Wrong those of them with other bytes than were sent.
	Messages int `json:"messages"`
	Wrong    int `json:"wrong"`
}

// Timeline is a sink's progress through a run.
type Timeline struct {
	// Points are 100 ms apart, or further in a run that would need more than 1000.
	Points []Point
	// DeliverySeconds holds the time that each message took, in the order of sending.
	DeliverySeconds []float64
}

// Point is a sink's progress at one time.
type Point struct {
	// Seconds counts from the start of sending.
	Seconds float64
	// UsefulBytes moves with each useful row, ahead of VerifiedBytes.
	UsefulBytes, VerifiedBytes uint64
}

// Generations counts a sink's generations by what it took to decode them.
type Generations struct {
	Clean     uint64 `json:"clean"`     // no false row was in the basis
	Corrected uint64 `json:"corrected"` // the augmented KK decoder
	Extended  uint64 `json:"extended"`  // the solve beyond its radius
	Vouched   uint64 `json:"vouched"`   // a neighbour's vouched rows
	Failed    uint64 `json:"failed"`
	// Miscorrected counts those of Failed that gave a codeword which the digest refused.
	Miscorrected uint64 `json:"miscorrected"`
}

// Quarantine says that the node By caught its neighbour Peer vouching for a false row.
// Result.Verdicts has the time and the evidence.
type Quarantine struct {
	By   string `json:"by"`
	Peer string `json:"peer"`
}

func newResult(s *Scenario, full *runs.Result) (_ *Result, err error) {
	r := &Result{
		OK: full.OK, SHA256: full.SHA256, Bytes: full.Bytes, MinCutMbit: full.MinCutMbit, InjectedRows: full.InjectedRows,
		Sinks: mapValues(full.Sinks, newSink), Missed: full.Missed,
		Quarantined: mapItems(full.Quarantined, func(v runs.Verdict) Quarantine { return Quarantine{v.By, v.Peer} }),
		Ended:       Ending(full.Ended), Seconds: full.Seconds, FinalMinCutMbit: full.FinalMinCutMbit, Copies: full.Copies,
		Links: mapItems(full.Links, newLink), Nodes: mapValues(full.Nodes, newNode), Timelines: mapValues(full.Sinks, newTimeline),
		Version: full.Version, Driver: Driver(full.Driver), Network: Network(full.Network), Seed: full.Seed, Scenario: s, Hosts: full.Hosts,
	}
	for _, v := range full.Probation {
		r.Verdicts = append(r.Verdicts, newVerdict(v, false))
	}
	for _, v := range full.Quarantined {
		r.Verdicts = append(r.Verdicts, newVerdict(v, true))
	}
	slices.SortStableFunc(r.Verdicts, func(a, b Verdict) int { return cmp.Compare(a.Seconds, b.Seconds) })
	if r.JSON, err = json.Marshal(full); err != nil {
		return nil, err
	}
	return r, nil
}

func newSink(s runs.SinkResult) Sink {
	return Sink{s.Delivered, s.SHA256, s.Seconds, s.GoodputMbit, Generations(s.Generations), s.Stuck, s.Messages, s.Wrong}
}

func newTimeline(s runs.SinkResult) Timeline {
	return Timeline{mapItems(s.Timeline, func(p runs.Point) Point { return Point(p) }), s.DeliverySeconds}
}

package testnet

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Format is the newest version of the JSON of results and updates.
const Format = 2

// formatOf returns the oldest format that can hold a run of s. The formats
// differ only in the version of the scenario that they carry.
func formatOf(s *scenario.Scenario) int { return min(s.Version, Format) }

// Result is the outcome of one run.
type Result struct {
	// OK means that every sink has the sources' bytes.
	OK bool `json:"ok"`
	// SHA256 is the message's digest. For several it is the digest of their digests in a row.
	SHA256       string                `json:"sha256"`
	Bytes        int64                 `json:"bytes"`
	MinCutMbit   float64               `json:"min_cut_mbit"`
	InjectedRows uint64                `json:"injected_rows"`
	Sinks        map[string]SinkResult `json:"sinks"`
	// Quarantined and Probation list each pair of nodes once, at its first time.
	Quarantined []Verdict `json:"quarantined"`
	Probation   []Verdict `json:"probation"`

	Ended   Ending  `json:"ended"`
	Seconds float64 `json:"seconds"`
	// FinalMinCutMbit is the min-cut after the events that took place.
	FinalMinCutMbit float64 `json:"final_min_cut_mbit"`
	// Copies is the bytes sent on all links, over the workload's bytes times the number of sinks.
	Copies float64 `json:"copies"`
	// Missed says how the run fell short of the scenario's expectations.
	Missed []string             `json:"missed"`
	Links  []LinkState          `json:"links"`
	Nodes  map[string]NodeState `json:"nodes"`

	Format   int                `json:"format"`
	Version  string             `json:"version"`
	Driver   string             `json:"driver"`
	Network  Network            `json:"network"`
	Seed     uint64             `json:"seed"`
	Scenario *scenario.Scenario `json:"scenario"`
	// Hosts holds, with the ssh driver, the entries of the hosts file that placed the nodes.
	Hosts []string `json:"hosts,omitempty"`
	// Varied holds, in a sweep, the settings that make this point.
	Varied []Setting `json:"varied,omitempty"`
}

// Setting is an override of a scenario, such as links.*.loss=10%.
type Setting struct {
	Path  string `json:"path"`
	Value string `json:"value"`
}

// Ending is why a run ended.
type Ending string

// The endings.
const (
	EndDelivered Ending = "delivered" // every sink has every message
	EndFailed    Ending = "failed"    // the sinks are through, and some generation failed
	EndStuck     Ending = "stuck"     // the remaining sinks make no progress
	EndTimeout   Ending = "timeout"
)

// SinkState is how far a sink has come.
type SinkState struct {
	// Delivered means that it has every message, with the right bytes.
	Delivered bool `json:"delivered"`
	// Messages counts those that arrived, and Wrong those of them with other bytes than were sent.
	Messages int `json:"messages"`
	Wrong    int `json:"wrong"`
	// UsefulBytes moves with each useful row, ahead of VerifiedBytes.
	UsefulBytes   uint64      `json:"useful_bytes"`
	VerifiedBytes uint64      `json:"verified_bytes"`
	Generations   Generations `json:"generations"`
	// Stuck says why the sink gets no further.
	Stuck string `json:"stuck,omitempty"`
}

// SinkResult is a sink's outcome.
type SinkResult struct {
	SinkState
	// SHA256 is that of the bytes that arrived. It is empty unless every message did.
	SHA256 string `json:"sha256"`
	// Seconds runs from the start of sending to the last message, or else to the end of the run.
	Seconds float64 `json:"seconds"`
	// GoodputMbit counts the bytes of the messages that arrived whole.
	GoodputMbit float64 `json:"goodput_mbit"`
	// DeliverySeconds holds the time that each of those took, in the order of sending.
	DeliverySeconds []float64 `json:"delivery_seconds"`
	Timeline        []Point   `json:"timeline"`
}

// Point is a sink's progress at one time.
type Point struct {
	Seconds       float64 `json:"seconds"`
	UsefulBytes   uint64  `json:"useful_bytes"`
	VerifiedBytes uint64  `json:"verified_bytes"`
}

// Generations counts generations by what it took to decode them.
type Generations status.Generations

// Correct counts the generations that passed their digest.
func (g Generations) Correct() uint64 { return g.Clean + g.Corrected + g.Extended + g.Vouched }

// Plus returns the sum of two counts.
func (g Generations) Plus(h Generations) Generations {
	return Generations{g.Clean + h.Clean, g.Corrected + h.Corrected, g.Extended + h.Extended, g.Vouched + h.Vouched, g.Failed + h.Failed, g.Miscorrected + h.Miscorrected}
}

// Verdict is one node's judgement of a neighbour.
type Verdict struct {
	By      string  `json:"by"`
	Peer    string  `json:"peer"`
	Seconds float64 `json:"seconds"`
	// FalseRows of the peer's rows lay outside the verified generation with this index.
	FalseRows  int    `json:"false_rows"`
	Generation uint64 `json:"generation"`
}

// LinkState is one direction of a link. A scenario's link i is at 2i, and its reverse at 2i+1.
type LinkState struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Rows is false where only feedback travels.
	Rows bool `json:"rows"`
	// Up means that the link is not cut, and that From is connected to To.
	Up           bool    `json:"up"`
	CapacityMbit float64 `json:"capacity_mbit"`

	RowsSent uint64 `json:"rows_sent"`
	// RowsUseful, RowsUseless and RowsFalse count rows that arrived.
	RowsUseful  uint64 `json:"rows_useful"`
	RowsUseless uint64 `json:"rows_useless"`
	RowsFalse   uint64 `json:"rows_false"`
	// Bytes were sent, ControlBytes among them. Neither counts the headers of the lane, UDP and IP.
	Bytes        uint64 `json:"bytes"`
	ControlBytes uint64 `json:"control_bytes"`
	// BytesReceived arrived at To, which refused Rejected items as malformed, badly signed or past a limit.
	BytesReceived uint64 `json:"bytes_received"`
	Rejected      uint64 `json:"rejected"`
	// SentMbit is the rate of Bytes: lately in a snapshot, and over the whole run in a result.
	SentMbit float64 `json:"sent_mbit"`

	// RateMbit, Loss and RTTMillis are the sender's own estimates.
	RateMbit  float64 `json:"rate_mbit"`
	Loss      float64 `json:"loss"`
	RTTMillis float64 `json:"rtt_ms"`
	// Wire is what the emulation did, where the driver can tell.
	Wire emulate.Counters `json:"wire,omitzero"`
}

// NodeState describes one node.
type NodeState struct {
	Up           bool   `json:"up"`
	Attacking    bool   `json:"attacking"`
	InjectedRows uint64 `json:"injected_rows"`
	// Memory and PeakMemory are the bytes that the protocol holds for generations.
	Memory     int `json:"memory"`
	PeakMemory int `json:"peak_memory"`
	// Probation and Quarantined name the neighbours that it now distrusts.
	Probation   []string `json:"probation,omitempty"`
	Quarantined []string `json:"quarantined,omitempty"`
}

// UnmarshalJSON fills in Copies and Network for results that were written without them.
func (r *Result) UnmarshalJSON(data []byte) error {
	type plain Result
	err := json.Unmarshal(data, (*plain)(r))
	if r.Copies == 0 {
		r.Copies = r.copies()
	}
	r.Network = cmp.Or(r.Network, Emulated)
	return err
}

func (r *Result) copies() float64 {
	var sent uint64
	for _, l := range r.Links {
		sent += l.Bytes
	}
	return rounded(ratio(float64(sent), float64(r.Bytes)*float64(len(r.Sinks))))
}

// Passed reports whether the run met the scenario's expectations.
func (r *Result) Passed() bool { return len(r.Missed) == 0 }

// GoodputMbit returns the slowest sink's goodput.
func (r *Result) GoodputMbit() float64 {
	least := math.Inf(1)
	for _, sink := range r.Sinks {
		least = min(least, sink.GoodputMbit)
	}
	return least
}

// Share returns the slowest sink's goodput over the min-cut: the larger of
// that at the start and that at the end.
func (r *Result) Share() float64 { return ratio(r.GoodputMbit(), max(r.MinCutMbit, r.FinalMinCutMbit)) }

// UselessShare returns the part of the rows that arrived anywhere and raised no rank.
func (r *Result) UselessShare() float64 {
	var useless, all uint64
	for _, l := range r.Links {
		useless, all = useless+l.RowsUseless, all+l.RowsUseless+l.RowsUseful
	}
	return ratio(float64(useless), float64(all))
}

// Generations returns the sum over the sinks.
func (r *Result) Generations() Generations {
	var sum Generations
	for _, sink := range r.Sinks {
		sum = sum.Plus(sink.Generations)
	}
	return sum
}

// Latency returns the worst sink's quantile q of delivery times, in seconds.
func (r *Result) Latency(q float64) float64 {
	var worst float64
	for _, sink := range r.Sinks {
		if times := slices.Sorted(slices.Values(sink.DeliverySeconds)); len(times) > 0 {
			worst = max(worst, times[max(0, int(math.Ceil(q*float64(len(times))))-1)])
		}
	}
	return worst
}

func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// rounded keeps JSON short.
func rounded(x float64) float64 { return math.Round(x*1e6) / 1e6 }

func mbit(bytes uint64, seconds float64) float64 { return rounded(ratio(8e-6*float64(bytes), seconds)) }

package testnet

import "encoding/json"

// Result holds the main figures of a run, under the keys that
// "rlncd testnet run --json" gives them.
type Result struct {
	// OK means that every sink has the sources' bytes.
	OK     bool   `json:"ok"`
	SHA256 string `json:"sha256"`
	Bytes  int64  `json:"bytes"`
	// MinCutMbit is the least max-flow to a sink, with capacities rate × (1 - loss).
	MinCutMbit   float64         `json:"min_cut_mbit"`
	InjectedRows uint64          `json:"injected_rows"`
	Sinks        map[string]Sink `json:"sinks"`
	Quarantined  []Quarantine    `json:"quarantined"`
	// Missed says how the run fell short of the scenario's expectations, if it did.
	Missed []string `json:"missed"`

	// JSON is the whole result as the command prints it, with every link, node and timeline.
	JSON json.RawMessage `json:"-"`
}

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
type Quarantine struct {
	By   string `json:"by"`
	Peer string `json:"peer"`
}

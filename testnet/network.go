package testnet

import (
	"slices"

	runs "github.com/rlncd/rlncd/internal/testnet"
)

// Network tells what carried a run's datagrams.
type Network string

// The kinds of network.
const (
	NetworkEmulated Network = "emulated" // links with the scenario's conditions
	NetworkReal     Network = "real"     // links between hosts, whose capacities are unknown and given as 0
	NetworkMixed    Network = "mixed"    // real links with the scenario's conditions on top
)

// Link is one direction of a link. In a list, the scenario's link i is at 2i, and its reverse at 2i+1.
type Link struct {
	From string `json:"from"`
	To   string `json:"to"`
	// Rows is false where only feedback travels.
	Rows bool `json:"rows"`
	// Up means that the link is not cut, and that From is connected to To.
	Up bool `json:"up"`
	// CapacityMbit is rate × (1 - loss), without regard to uplinks and downlinks.
	CapacityMbit float64 `json:"capacity_mbit"`
	RowsSent     uint64  `json:"rows_sent"`
	// Of the rows that arrived, the useful ones raised a rank and the useless ones did not. RowsFalse were found to be false.
	RowsUseful  uint64 `json:"rows_useful"`
	RowsUseless uint64 `json:"rows_useless"`
	RowsFalse   uint64 `json:"rows_false"`
	// Bytes were sent, ControlBytes among them. Neither counts the headers of the lane, UDP and IP.
	Bytes        uint64 `json:"bytes"`
	ControlBytes uint64 `json:"control_bytes"`
	// SentMbit is the rate of Bytes: since the last Snapshot, or over the whole run in a Result.
	SentMbit float64 `json:"sent_mbit"`
	// RateMbit, Loss and RTTMillis are the sender's own estimates.
	RateMbit  float64 `json:"rate_mbit"`
	Loss      float64 `json:"loss"`
	RTTMillis float64 `json:"rtt_ms"`
	Wire      Wire    `json:"wire,omitzero"`
}

// Wire counts what the emulation did with the datagrams of one direction of a link.
type Wire struct {
	Offered    uint64 `json:"offered"`
	Oversize   uint64 `json:"oversize"`   // dropped for exceeding the MTU
	Overflowed uint64 `json:"overflowed"` // dropped at the link's full queue
	Lost       uint64 `json:"lost"`
	// Bytes passed the link's queue, counted with IP and UDP headers.
	Bytes              uint64 `json:"bytes"`
	UplinkOverflowed   uint64 `json:"uplink_overflowed,omitzero"`   // dropped at the sender's uplink
	DownlinkOverflowed uint64 `json:"downlink_overflowed,omitzero"` // dropped at the receiver's downlink
}

// Node is the state of one node.
type Node struct {
	Up        bool `json:"up"`
	Attacking bool `json:"attacking"`
	// InjectedRows counts the false rows that it has made.
	InjectedRows uint64 `json:"injected_rows"`
	// Memory and PeakMemory are the bytes that the protocol holds for generations.
	Memory     int `json:"memory"`
	PeakMemory int `json:"peak_memory"`
	// Probation and Quarantined name the neighbours that it now distrusts.
	Probation   []string `json:"probation,omitempty"`
	Quarantined []string `json:"quarantined,omitempty"`
}

// Verdict says that the node By put its neighbour Peer on probation for sending
// false rows, or in quarantine for vouching for them.
type Verdict struct {
	By, Peer string
	// Quarantined is false for probation.
	Quarantined bool
	// Seconds counts from the start of sending.
	Seconds float64
	// The evidence: FalseRows of the peer's rows lay outside the verified generation with this index.
	FalseRows  int
	Generation uint64
}

func newLink(l runs.LinkState) Link {
	return Link{
		l.From, l.To, l.Rows, l.Up, l.CapacityMbit, l.RowsSent, l.RowsUseful, l.RowsUseless, l.RowsFalse,
		l.Bytes, l.ControlBytes, l.SentMbit, l.RateMbit, l.Loss, l.RTTMillis, Wire(l.Wire),
	}
}

func newNode(n runs.NodeState) Node {
	n.Probation, n.Quarantined = slices.Clone(n.Probation), slices.Clone(n.Quarantined)
	return Node(n)
}

func newVerdict(v runs.Verdict, quarantined bool) Verdict {
	return Verdict{v.By, v.Peer, quarantined, v.Seconds, v.FalseRows, v.Generation}
}

func mapItems[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func mapValues[From, To any](byName map[string]From, convert func(From) To) map[string]To {
	converted := make(map[string]To, len(byName))
	for name, value := range byName {
		converted[name] = convert(value)
	}
	return converted
}

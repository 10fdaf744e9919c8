// Package status is what a daemon tells about itself. Its JSON form is the
// output of "rlncd status --json", and docs/daemon.md explains every key.
package status

import "time"

// Status is a snapshot of one daemon. Its lists are never nil.
type Status struct {
	PeerID        string   `json:"peer_id"`
	Version       string   `json:"version"`
	UptimeSeconds float64  `json:"uptime_seconds"`
	Listen        []string `json:"listen"`
	// HTTP is the bound address of the read-only pages, if they are on.
	HTTP    string `json:"http,omitempty"`
	Defence string `json:"defence"`
	// Attack is nil in an honest daemon.
	Attack *Attack `json:"attack,omitempty"`
	// Warnings are present faults of the deployment, such as two nodes with one key.
	Warnings []string `json:"warnings"`
	// Reload is nil until the first reload.
	Reload *Reload `json:"reload,omitempty"`

	Peers []Peer `json:"peers"`
	// Verdicts lists the neighbours now on probation or in quarantine.
	Verdicts []Verdict `json:"verdicts"`
	// Probations and Quarantines count all that were imposed since the start.
	Probations  uint64 `json:"probations"`
	Quarantines uint64 `json:"quarantines"`

	Subscriptions []Subscription `json:"subscriptions"`
	Transfers     []Transfer     `json:"transfers"`
	// Generations sums the outcomes of all subscriptions since the start.
	Generations Generations `json:"generations"`

	Store   Store   `json:"store"`
	Dropped Dropped `json:"dropped"`
	Process Process `json:"process"`
}

// Reload is the outcome of the last reload of the settings.
type Reload struct {
	At time.Time `json:"at"`
	// Error tells why the old settings were kept. Err is the same, within the daemon's process.
	Error string `json:"error,omitempty"`
	Err   error  `json:"-"`
	// NeedsRestart holds the keys of the changed settings that were not applied.
	NeedsRestart []string `json:"needs_restart,omitempty"`
}

// Attack describes what a hostile daemon does.
type Attack struct {
	Kind         string `json:"kind"`
	Active       bool   `json:"active"`
	InjectedRows uint64 `json:"injected_rows"`
}

// Peer is a neighbour, or one that the daemon was told to dial. Its counters
// span its sessions.
type Peer struct {
	ID        string `json:"id"`
	Connected bool   `json:"connected"`
	Address   string `json:"address,omitempty"`
	Lane      string `json:"lane,omitempty"`
	// Error tells why the peer is not connected. Err is the same, within the daemon's process.
	Error string `json:"error,omitempty"`
	Err   error  `json:"-"`

	RowsSent uint64 `json:"rows_sent"`
	// A row received is useful if it raised a rank, and false if it proved to
	// lie outside the codeword.
	RowsUseful  uint64 `json:"rows_useful"`
	RowsUseless uint64 `json:"rows_useless"`
	RowsFalse   uint64 `json:"rows_false"`
	// BytesSent includes ControlBytesSent.
	BytesSent        uint64 `json:"bytes_sent"`
	BytesReceived    uint64 `json:"bytes_received"`
	ControlBytesSent uint64 `json:"control_bytes_sent"`
	// Rejected counts input that was malformed, badly signed or past a limit.
	Rejected uint64 `json:"rejected"`
	// RateMbit is what the link may send now, and Loss the recent share of
	// datagrams sent that did not arrive.
	RateMbit  float64 `json:"rate_mbit"`
	Loss      float64 `json:"loss"`
	RTTMillis float64 `json:"rtt_ms"`
}

// The standings of a Verdict.
const (
	Trusted     = "trusted"
	Probation   = "probation"
	Quarantined = "quarantined"
)

// Verdict is a neighbour's standing for the rows of one source. The evidence
// is FalseRows of its rows outside one verified generation.
type Verdict struct {
	Peer       string    `json:"peer"`
	Standing   string    `json:"standing"`
	Source     string    `json:"source"`
	Topic      string    `json:"topic"`
	Generation uint64    `json:"generation,string"`
	FalseRows  int       `json:"false_rows"`
	Since      time.Time `json:"since"`
	Until      time.Time `json:"until,omitzero"`
}

// Generations counts generations by what it took to decode them.
type Generations struct {
	Clean     uint64 `json:"clean"`
	Corrected uint64 `json:"corrected"`
	Extended  uint64 `json:"extended"`
	Vouched   uint64 `json:"vouched"`
	// Failed includes Miscorrected: a codeword that the digest refused.
	Failed       uint64 `json:"failed"`
	Miscorrected uint64 `json:"miscorrected"`
}

// Subscription is one flow that the daemon receives.
type Subscription struct {
	Topic string `json:"topic"`
	From  string `json:"from"`
	// Out is the folder, or "-" for a stream.
	Out           string      `json:"out"`
	Messages      uint64      `json:"messages"`
	VerifiedBytes uint64      `json:"verified_bytes"`
	Generations   Generations `json:"generations"`
	IdleSeconds   float64     `json:"idle_seconds"`
	// Stuck tells why nothing has arrived for a while. Without Unfinished the
	// source may simply have nothing to send.
	Stuck      string `json:"stuck,omitempty"`
	Unfinished bool   `json:"unfinished"`
	// Error tells why a configured subscription waits to be tried again.
	Error string `json:"error,omitempty"`
}

// Store describes the messages that a source retains.
type Store struct {
	Messages   int   `json:"messages"`
	Bytes      int64 `json:"bytes"`
	LimitBytes int64 `json:"limit_bytes"`
	// ExpiredUndelivered counts the messages that expired, since the start,
	// before their sinks had them.
	ExpiredUndelivered uint64 `json:"expired_undelivered"`
}

// Dropped counts what the transport did not pass on.
type Dropped struct {
	Forged    uint64 `json:"forged"`
	Replayed  uint64 `json:"replayed"`
	Truncated uint64 `json:"truncated"`
	Stray     uint64 `json:"stray"`
	Unsent    uint64 `json:"unsent"`
	// Refused counts connections from peers that are not allowed.
	Refused uint64 `json:"refused"`
}

// Process is what the daemon's process uses.
type Process struct {
	// GenerationBytes is what the protocol holds for open generations.
	GenerationBytes     int    `json:"generation_bytes"`
	PeakGenerationBytes int    `json:"peak_generation_bytes"`
	HeapBytes           uint64 `json:"heap_bytes"`
	// Allocations counts the heap objects made since the start.
	Allocations uint64 `json:"allocations"`
	Goroutines  int    `json:"goroutines"`
	// The rest is zero where the system does not tell.
	ResidentBytes     uint64  `json:"resident_bytes"`
	PeakResidentBytes uint64  `json:"peak_resident_bytes"`
	Descriptors       int     `json:"descriptors"`
	CPUSeconds        float64 `json:"cpu_seconds"`
}

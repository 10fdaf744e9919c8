package node

import (
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	ma "github.com/multiformats/go-multiaddr"

	"github.com/rlncd/rlncd/config"
)

// Status is a snapshot of a node, which the caller owns. Its counters run from
// the node's start. Later versions may add fields to it and to the types in it.
type Status struct {
	PeerID peer.ID
	// Version is that of the rlncd module in this program.
	Version string
	Uptime  time.Duration
	// Listen holds the bound addresses, without the peer ID.
	Listen []ma.Multiaddr
	// HTTP is the bound HOST:PORT of the read-only pages, or empty if they are off.
	HTTP    string
	Defence config.Defence
	// Attack is nil unless the settings make the node hostile.
	Attack *Attack
	// Warnings are present faults of the deployment, such as ErrSharedKey.
	Warnings []error
	// Reload is nil until the first reload.
	Reload *Reload

	// Peers holds the neighbours and the peers being dialed.
	Peers []Peer
	// Verdicts holds the neighbours now on probation or in quarantine.
	Verdicts []Verdict
	// Probations and Quarantines count all that have been imposed.
	Probations, Quarantines uint64

	Subscriptions []Subscription
	// Transfers holds the messages stored, under way and lately ended, oldest first.
	Transfers []Transfer
	// Generations sums the outcomes of all subscriptions.
	Generations Generations

	Store   Store
	Dropped Dropped
}

// Attack is what a hostile node does to its neighbours.
type Attack struct {
	Kind   config.AttackKind
	Active bool
	// InjectedRows counts the false rows that it has made.
	InjectedRows uint64
}

// Reload is the outcome of the last reload.
type Reload struct {
	At time.Time
	// Err is why the old settings were kept, or nil.
	Err error
	// NeedsRestart holds the keys of the changed settings that were not applied.
	NeedsRestart []string
}

// Peer is a neighbour, or a peer that the node dials. Its counters span its links.
type Peer struct {
	ID        peer.ID
	Connected bool
	// Addr is where the link leads, or the first address dialed. It may be nil.
	Addr ma.Multiaddr
	// Lane is empty unless the peer is connected.
	Lane config.Lane
	// Err is why the last dial failed, such as ErrNotAllowed. It is nil while connected.
	Err error

	RowsSent uint64
	// A received row is useful if it raised a generation's rank, and otherwise useless.
	RowsUseful, RowsUseless uint64
	// RowsFalse counts the received rows that proved to lie outside their codeword.
	RowsFalse uint64
	// BytesSent and BytesReceived leave out the headers of the lane, UDP and IP.
	BytesSent, BytesReceived uint64
	// ControlBytesSent is the part of BytesSent that was not rows.
	ControlBytesSent uint64
	// Rejected counts input that was malformed, badly signed or past a limit.
	Rejected uint64

	// Rate is what the rate control now lets the link send.
	Rate config.Rate
	// Loss is the recent share, from 0 to 1, of the datagrams sent that did not arrive.
	Loss float64
	// RTT is the smoothed round-trip time.
	RTT time.Duration
}

// Standing is how far a neighbour is trusted with the rows of one source.
type Standing string

// The standings.
const (
	Trusted     Standing = "trusted"
	Probation   Standing = "probation"   // it passed on false rows, perhaps another's
	Quarantined Standing = "quarantined" // it vouched for false rows, and its rows are refused
)

// Verdict is a neighbour's standing for the rows of one source. As an Event, it tells of a change.
type Verdict struct {
	Peer     peer.ID
	Standing Standing
	Source   peer.ID
	// The evidence is FalseRows of the neighbour's rows outside this verified Generation of Topic.
	Topic      string
	Generation uint64
	FalseRows  int
	// Until is zero if the verdict has no set end.
	Since, Until time.Time
}

// Generations counts a sink's generations by what it took to decode them.
type Generations struct {
	Clean     uint64 // no false row was among its rows
	Corrected uint64 // by the code's own decoder
	Extended  uint64 // by the solve beyond that decoder's radius
	Vouched   uint64 // from the rows that neighbours vouched for
	Failed    uint64 // not at all; this includes Miscorrected
	// Miscorrected generations decoded to a codeword that the signed digest refused.
	Miscorrected uint64
}

// Subscription is one source's topic that the node receives.
type Subscription struct {
	Topic string
	From  peer.ID
	// Folder is empty if the messages go to a handler or a stream.
	Folder string
	// Messages counts those delivered.
	Messages uint64
	// VerifiedBytes counts the bytes that have passed their signed digest.
	VerifiedBytes uint64
	Generations   Generations
	// Idle is the time since the last progress.
	Idle time.Duration
	// Unfinished is set while a message has begun and not ended.
	Unfinished bool
	// Stuck says why nothing has arrived for a while. Without Unfinished, the
	// source may simply have nothing to send.
	Stuck string
	// Failure says why a subscription from the settings waits to be tried again.
	Failure string
}

// State is how far a transfer has come.
type State string

// The states of a transfer.
const (
	Queued    State = "queued"    // behind another message on its topic
	Blocked   State = "blocked"   // waiting for room in the store
	Streaming State = "streaming" // a live stream that is still being read
	Storing   State = "storing"   // being read, and served already
	Stored    State = "stored"    // safe at the source, and not yet confirmed
	Receiving State = "receiving" // arriving at this sink
	Delivered State = "delivered" // confirmed to this source, or whole at this sink
	Expired   State = "expired"   // dropped by retention before its sinks had it
	Cancelled State = "cancelled" // given up, at the source or at this sink
	Failed    State = "failed"    // ended by an error
)

// Transfer is one message at its source or at a sink.
type Transfer struct {
	Message
	Topic string
	// Incoming is set at a sink, where From is the message's source.
	Incoming bool
	From     peer.ID
	State    State
	Started  time.Time
	// Bytes is how much is stored at the source, or verified at a sink.
	Bytes int64
	// Sent estimates the bytes at the slowest sink that now asks for them.
	Sent int64
	// Confirmed counts the sinks whose signed receipts cover the message.
	Confirmed int
	// Lag is how far a running live stream is behind. At its source that is the age of the
	// oldest bytes that a sink has yet to get, and at a sink how long bytes have waited for its reader.
	Lag time.Duration
	// MissedBytes counts what a sink did not get of a live stream, from its start.
	MissedBytes int64
	// Path is the file that a sink wrote.
	Path string
	// Failure says what went wrong, if anything.
	Failure string
}

// Store describes the messages that a source retains.
type Store struct {
	Messages int
	// Bytes is their size, which Retention.Size holds below LimitBytes.
	Bytes, LimitBytes int64
	// ExpiredUndelivered counts the messages that expired before their sinks had them.
	ExpiredUndelivered uint64
}

// Dropped counts what the transport did not pass on.
type Dropped struct {
	Forged    uint64 // datagrams that failed authentication
	Replayed  uint64 // authentic datagrams that had been seen before
	Truncated uint64 // datagrams too short for a header and a tag
	Stray     uint64 // datagrams for no open link
	Unsent    uint64 // datagrams that a full queue or the system did not take
	Refused   uint64 // connections from peers that are not allowed
}

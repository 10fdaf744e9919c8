package status

import "time"

// Direction tells whether a daemon is a message's source or its sink.
type Direction string

// The directions.
const (
	Out Direction = "out"
	In  Direction = "in"
)

// State is how far a transfer has come.
type State string

// The states of a transfer.
const (
	Queued    State = "queued"    // behind another send on its topic
	Blocked   State = "blocked"   // waiting for room in the store
	Storing   State = "storing"   // being read, and served already
	Streaming State = "streaming" // a live stream that is still being read
	Stored    State = "stored"    // safe at the source; no sink has confirmed it
	Receiving State = "receiving" // at a sink
	Delivered State = "delivered" // confirmed by a sink, or whole at this one
	Expired   State = "expired"   // dropped by retention before its sinks had it
	Cancelled State = "cancelled"
	Failed    State = "failed"
)

// Kind is what a message holds.
type Kind string

// The kinds of message.
const (
	Plain  Kind = ""       // bytes, which a sink keeps as they are
	Folder Kind = "folder" // a tar file, which a sink unpacks
	Live   Kind = "live"   // a stream, of which the source keeps only the last seconds
)

// UnknownSize is the Size of a message whose pipe is still open.
const UnknownSize = -1

// Transfer is one message at its source or at a sink.
type Transfer struct {
	ID        string    `json:"id"`
	Direction Direction `json:"direction"`
	State     State     `json:"state"`
	Topic     string    `json:"topic"`
	From      string    `json:"from,omitempty"`
	// Name is the sender's text, and not a safe path.
	Name string `json:"name"`
	Kind Kind   `json:"kind,omitempty"`
	Size int64  `json:"size"`
	// Bytes is how much is stored at the source, or verified at a sink.
	Bytes int64 `json:"bytes"`
	// Sent estimates the bytes at the slowest sink that now asks for them.
	Sent int64 `json:"sent,omitempty"`
	// Confirmed counts the sinks whose signed receipts cover the message.
	Confirmed int `json:"confirmed,omitempty"`
	// LagSeconds is set while a live stream runs. At the source it is the age of the
	// oldest bytes that a sink has yet to get, and at a sink how long bytes have waited for its reader.
	LagSeconds *float64 `json:"lag_seconds,omitempty"`
	// MissedBytes counts what a sink did not get of a live stream, from its start.
	MissedBytes int64 `json:"missed_bytes,omitempty"`
	// Path is the file that a sink wrote.
	Path    string    `json:"path,omitempty"`
	Error   string    `json:"error,omitempty"`
	Started time.Time `json:"started"`
}

// Miss is a part of a live stream that a sink will never get. At Offset 0 it is what came before the sink joined.
type Miss struct {
	Name   string `json:"name"`
	Offset int64  `json:"offset"`
	Bytes  int64  `json:"bytes"`
}

// historyLen is how many ended transfers a History keeps.
const historyLen = 100

// History holds the transfers that ended last, oldest first.
type History []Transfer

// Add appends t, and forgets the oldest transfer if there are too many.
func (h *History) Add(t Transfer) {
	*h = append((*h)[max(0, len(*h)+1-historyLen):], t)
}

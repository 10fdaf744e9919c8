package protocol

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

// Stats is a copy of a Machine's counters and state.
type Stats struct {
	// Links has one entry per neighbour seen; counters span its sessions.
	Links []LinkStats
	// Generations sums the outcomes of all of this node's subscriptions.
	Generations Outcomes
	Sinks       []SinkStats
	// Audiences lists this node's own topics that other nodes subscribe to.
	Audiences []Audience
	// Verdicts lists the neighbours now on probation or in quarantine.
	Verdicts []Verdict
	// Probations and Quarantines count all that were ever imposed.
	Probations, Quarantines uint64
	// Memory is the bytes now held for generations.
	Memory, PeakMemory int
}

// LinkStats describes the traffic with one neighbour.
type LinkStats struct {
	Peer string
	Up   bool
	// A row received is useful if it raised a rank.
	RowsSent, RowsUseful, RowsUseless uint64
	// RowsFalse counts rows received that proved to lie outside the codeword.
	RowsFalse uint64
	// Bytes count whole datagrams, without the lane's, UDP's and IP's headers.
	// BytesSent includes ControlBytesSent.
	BytesSent, BytesReceived, ControlBytesSent uint64
	// Rejected counts input that was malformed, badly signed or past a limit.
	Rejected uint64
	// Rate is what the link may send now, in bits per second.
	Rate float64
	// Loss is the recent fraction of datagrams sent that did not arrive.
	Loss float64
	RTT  time.Duration
}

// Outcomes counts generations by what it took to decode them.
type Outcomes struct {
	Clean, Corrected, Extended, Vouched uint64
	// Failed counts every generation given up. Miscorrected counts those of
	// them whose last attempt gave a codeword that the digest refused.
	Failed, Miscorrected uint64
}

// SinkStats describes one of this node's subscriptions.
type SinkStats struct {
	Flow        packet.Flow
	Next        packet.Index
	Generations Outcomes
	// VerifiedBytes counts the user's bytes that passed their digest.
	VerifiedBytes uint64
	// UsefulBytes counts the user's bytes that useful rows could carry. It
	// moves with each row, ahead of VerifiedBytes.
	UsefulBytes uint64
	// Idle is the time since the sink last got nearer to its data.
	Idle time.Duration
	// Stuck tells, once Idle has reached StuckAfter, why nothing arrives.
	// Unfinished tells whether a message is known to be outstanding; without
	// it the source may simply have nothing to send.
	Stuck      string
	Unfinished bool
}

// Audience is what the neighbours say of the sinks of one of this node's topics.
type Audience struct {
	Topic string
	Sinks int
	// Oldest is the first generation that one of them has not delivered.
	Oldest packet.Index
}

// Subscribers counts the sinks of all audiences.
func (s Stats) Subscribers() (n int) {
	for _, a := range s.Audiences {
		n += a.Sinks
	}
	return n
}

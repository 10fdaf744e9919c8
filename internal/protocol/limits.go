package protocol

import (
	"time"

	"github.com/rlncd/rlncd/packet"
)

// What a neighbour can make a node hold or do.
const (
	// DefaultMemory holds three full windows.
	DefaultMemory = 96 << 20
	// maxLinks bounds the tables that are indexed by LinkID.
	maxLinks = 256
	// maxNeighbours bounds the counters kept for peers that have left.
	maxNeighbours = 4 * maxLinks
	// maxDemands bounds the demands kept, one per sink and flow. Of them,
	// maxUnseated may have lost their seats, as happens while a neighbour
	// changes its order.
	maxDemands  = 8 * packet.Seats
	maxUnseated = packet.Seats
	// maxGaps bounds the gaps kept per flow; a dropped one is sent again.
	maxGaps = 16
	// maxEarlyRows bounds, per link, the rows kept while their record is on its
	// way, and the records asked for.
	maxEarlyRows = 64
	// Honest nodes pass on no bad signature, so one costs this many checks.
	forgeryCost = 50
	// scanTime spaces a source's searches for what to load, per sink.
	scanTime = 20 * time.Microsecond
)

// A sink's window, in generations. It grows with the rate, to cover windowSpan
// or windowTrips round trips of the sink's longest link, whichever is more.
const (
	minWindow      = 128
	maxWindow      = packet.MaxWindow
	maxWindowBytes = 32 << 20
	windowTrips    = 8
	windowSpan     = 1500 * time.Millisecond
)

// Timers.
const (
	// Housekeeping runs every busyTick while there are records, else idleTick.
	busyTick = 50 * time.Millisecond
	idleTick = time.Second
	// quantum is the shortest sleep between rows.
	quantum = time.Millisecond
	// A sink announces a change within demandInterval, and repeats itself
	// every heartbeat. Relays forget a demand after demandLife without news.
	demandInterval = 20 * time.Millisecond
	heartbeat      = time.Second
	demandLife     = 6 * time.Second
	// receiptLife is how long a receipt outlives its subscription, or its replacement by another.
	receiptLife = 5 * time.Minute
	// maxEarlier bounds the replaced receipts that a sink repeats. A source keeps one more.
	maxEarlier = 15
	// reportDelay gathers reports into one datagram.
	reportDelay = 8 * time.Millisecond
	// recordLinger keeps a finished record, so that late rows are recognised.
	recordLinger = 500 * time.Millisecond
	// queryAfter is how long a sink stands still before links resynchronise.
	queryAfter = 600 * time.Millisecond
	// silentAfter is when a neighbour that sends nothing counts as gone.
	silentAfter = 2500 * time.Millisecond
	// giveUpAfter is how long a sink below DefenceFull waits for more rows.
	giveUpAfter = 2 * time.Second
	// StuckAfter is how long a sink is idle before it explains itself.
	StuckAfter = 3 * time.Second
)

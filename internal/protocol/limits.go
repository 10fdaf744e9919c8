package protocol

import (
	"time"

	"github.com/rlncd/rlncd/internal/protocol/pace"
)

// What a neighbour can make a node hold or do.
const (
	// DefaultMemory holds three usual windows.
	DefaultMemory = 96 << 20
	// maxLinks bounds the tables that are indexed by LinkID.
	maxLinks = 256
	// maxNeighbours bounds the counters kept for peers that have left.
	maxNeighbours = 4 * maxLinks
	// A neighbour may be interested in flowPlaces flows divided by the number of links,
	// but in minFlows at least and maxFlows at most.
	flowPlaces, minFlows, maxFlows = 16384, 64, 1024
	// maxPosted bounds the receipts and thanks of one neighbour that wait for one link.
	maxPosted = 512
	// maxGaps bounds the gaps kept per flow; a dropped one is sent again.
	maxGaps = 16
	// maxEarlyRows bounds, per link, the rows kept while their record is on its
	// way, and the records asked for.
	maxEarlyRows = 64
	// Honest nodes pass on no bad signature, so one costs this many checks.
	forgeryCost = 50
	// stepTime spaces a flow's plans and grants, per generation and link that they look at.
	stepTime = 2 * time.Microsecond
	// trialRows are granted to a neighbour on probation, to be tested.
	trialRows = 2
)

// Timers.
const (
	never, longAgo = pace.Never, -pace.Never / 4
	// Housekeeping runs every busyTick while there are records, else idleTick.
	busyTick = 50 * time.Millisecond
	idleTick = time.Second
	// quantum is the shortest sleep between rows.
	quantum = time.Millisecond
	// A node repeats its interests every heartbeat, and forgets a neighbour's after interestLife.
	heartbeat    = time.Second
	interestLife = 6 * time.Second
	// maxTrip bounds what a neighbour's word adds to the round trip to the source.
	maxTrip = time.Second
	// planTime and grantTime are the least between two plans, and two rounds of grants, of a flow.
	planTime  = 2 * time.Millisecond
	grantTime = 2 * time.Millisecond
	// reportDelay gathers reports into one datagram.
	reportDelay = 8 * time.Millisecond
	// recordLinger keeps a finished record, so that late rows are recognised.
	recordLinger = 500 * time.Millisecond
	// queryAfter is how long a lane stands still before its link resynchronises.
	queryAfter = 600 * time.Millisecond
	// silentAfter is when a neighbour that sends nothing counts as gone.
	silentAfter = 2500 * time.Millisecond
	// giveUpAfter is how long a sink below DefenceFull waits for more rows.
	giveUpAfter = 2 * time.Second
	// StuckAfter is how long a sink is idle before it explains itself.
	StuckAfter = 3 * time.Second
)

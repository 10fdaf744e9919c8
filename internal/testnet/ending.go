package testnet

import (
	"fmt"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/protocol"
)

// How long a sink may go without a decoded generation before the run gives up
// on it. Tracker.transitTime adds to these on long or slow links.
const (
	stallAfterFailure = 500 * time.Millisecond // it knows of nothing more to come
	stallWithoutPath  = 5 * time.Second
	stallWithPath     = 30 * time.Second
)

// startUpRoundTrips covers a link's handshake, the subscription and the first generation.
const startUpRoundTrips = 8

// maxPoints bounds a timeline. Past it, every other point goes.
const maxPoints = 1000

type arrival struct {
	at     time.Duration
	digest Digest
}

type sinkHistory struct {
	arrivals   map[int]arrival // by the message's index
	wrong      int
	decided    uint64 // generations, correct or failed
	progressAt time.Duration
	timeline   []Point
	ticks      int
	thinned    int // the timeline has a point for each 2^thinned ticks
}

func (h *sinkHistory) advance(now time.Duration, s SinkState) {
	if decided := s.Generations.Correct() + s.Generations.Failed; decided != h.decided {
		h.decided, h.progressAt = decided, now
	}
	if h.ticks%(1<<h.thinned) == 0 {
		h.timeline = append(h.timeline, Point{seconds(now), s.UsefulBytes, s.VerifiedBytes})
	}
	h.ticks++
	if len(h.timeline) == maxPoints {
		for i := range maxPoints / 2 {
			h.timeline[i] = h.timeline[2*i]
		}
		h.timeline, h.thinned = h.timeline[:maxPoints/2], h.thinned+1
	}
}

// ending returns why the run is over, or "". Events that are still to come
// keep it going only while some sink lacks a message.
func (t *Tracker) ending(now time.Duration) Ending {
	end := EndDelivered
	for name, h := range t.sinks {
		switch quiet := now - max(h.progressAt, t.lastActivity); {
		case len(h.arrivals) == len(t.messages):
		case t.failedForGood(name, quiet):
			if end == EndDelivered {
				end = EndFailed
			}
		case t.stuck(name, quiet):
			end = EndStuck
		case now >= t.plan.Scenario.Timeout.Std():
			return EndTimeout
		default:
			return ""
		}
	}
	return end
}

// failedForGood reports whether a sink has been through everything, and lost some of it.
func (t *Tracker) failedForGood(name string, quiet time.Duration) bool {
	stats := t.nodes[name].latest.Stats
	unfinished := slices.ContainsFunc(stats.Sinks, func(s protocol.SinkStats) bool { return s.Unfinished })
	return stats.Generations.Failed > 0 && !unfinished && len(t.sentAt) == len(t.messages) &&
		quiet >= stallAfterFailure && quiet-stallAfterFailure >= t.delays()
}

func (t *Tracker) stuck(name string, quiet time.Duration) bool {
	if at, _ := t.next(); at != Never {
		return false
	}
	if !t.state.Up(name) {
		return true
	}
	if quiet < stallWithoutPath {
		return false
	}
	limit := stallWithPath
	if t.missingPath(name, t.state.HonestlyReachable) != "" {
		limit = stallWithoutPath
	}
	return quiet >= max(limit, startUpRoundTrips*t.longestRoundTrip())+t.transitTime(name)
}

func (t *Tracker) longestRoundTrip() (longest time.Duration) {
	for i := range t.plan.Scenario.Links {
		longest = max(longest, t.roundTrip(i))
	}
	return longest
}

func (t *Tracker) roundTrip(link int) time.Duration {
	return (t.state.Conditions(link).Delay + t.state.BackConditions(link).Delay).Std()
}

// delays returns the time of two round trips over every link in a row, and of the longest outage in a trace.
func (t *Tracker) delays() time.Duration {
	var sum time.Duration
	for i := range t.plan.Scenario.Links {
		sum += t.roundTrip(i)
	}
	return 2*sum + t.outage
}

// transitTime adds to delays the time that a window of generations takes to reach the sink.
func (t *Tracker) transitTime(sink string) time.Duration {
	const window = 32
	code, flow := t.plan.Scenario.Code, t.state.MaxFlow(sink)
	if flow == 0 {
		return 0
	}
	return t.delays() + time.Duration(float64(window*code.R*code.MTU*8)/float64(flow)*float64(time.Second))
}

// missingPath returns a source from which reach does not lead to the sink, or "".
func (t *Tracker) missingPath(sink string, reach func(source string) map[string]bool) string {
	for _, source := range t.plan.Scenario.Sources() {
		if !reach(source)[sink] {
			return source
		}
	}
	return ""
}

// whyIncomplete gives what the scenario shows, and then the sink's own word.
func (t *Tracker) whyIncomplete(name string, s SinkState) string {
	var why string
	cutOff, attacked := t.missingPath(name, t.state.Reachable), t.missingPath(name, t.state.HonestlyReachable)
	switch g := s.Generations; {
	case !t.state.Up(name):
		return "it is down"
	case g.Failed > 0:
		why = fmt.Sprintf("%d of %d generations could not be decoded with defence %s", g.Failed, g.Failed+g.Correct(), t.plan.Scenario.Defence)
	case cutOff != "":
		why = "no working path leads to it from " + cutOff
	case attacked != "" && (t.ended == EndStuck || s.Stuck != ""):
		why = "every path to it from " + attacked + " passes an attacker"
	case t.ended == EndStuck:
		why = "it stopped making progress"
	default:
		why = fmt.Sprintf("the timeout of %v came first", t.plan.Scenario.Timeout)
	}
	if s.Stuck != "" && s.Generations.Failed == 0 {
		why += " (it reports: " + s.Stuck + ")"
	}
	return why
}

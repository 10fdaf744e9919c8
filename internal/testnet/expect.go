package testnet

import (
	"fmt"
	"slices"
	"strings"
)

// missed compares a result with its scenario's expectations.
func missed(r *Result) []string {
	e, misses := r.Scenario.Expect, []string{}
	miss := func(when bool, format string, args ...any) {
		if when {
			misses = append(misses, fmt.Sprintf(format, args...))
		}
	}
	wantOK := e.OK == nil || *e.OK
	var slowest float64
	for _, name := range r.Scenario.Sinks() {
		sink := r.Sinks[name]
		slowest = max(slowest, sink.Seconds)
		miss(sink.Wrong > 0, "%s was given wrong bytes in %d of its messages", name, sink.Wrong)
		miss(wantOK && sink.Stuck != "", "%s is incomplete: %s", name, sink.Stuck)
	}
	miss(r.OK && !wantOK, "every sink has the bytes, but the scenario expects ok: false")
	miss(r.GoodputMbit() < e.MinGoodput.Mbit(), "goodput is %.2f Mbit/s, below min_goodput %v", r.GoodputMbit(), e.MinGoodput)
	miss(r.Share() < float64(e.MinShare), "goodput is %.1f%% of the min-cut, below min_share %v", 100*r.Share(), e.MinShare)
	miss(e.MaxTime > 0 && slowest > e.MaxTime.Std().Seconds(), "the run took %.2f s, above max_time %v", slowest, e.MaxTime)
	miss(e.MaxLatency > 0 && r.Latency(0.5) > e.MaxLatency.Std().Seconds(), "the median message took %.1f ms, above max_latency %v", 1000*r.Latency(0.5), e.MaxLatency)
	if e.MaxUseless != nil {
		miss(r.UselessShare() > float64(*e.MaxUseless), "%.1f%% of the rows were useless, above max_useless %v", 100*r.UselessShare(), *e.MaxUseless)
	}
	if e.Quarantined != nil {
		var peers []string
		for _, v := range r.Quarantined {
			peers = append(peers, v.Peer)
		}
		got, want := nameSet(peers), nameSet(*e.Quarantined)
		miss(got != want, "quarantined %s, but the scenario expects %s", got, want)
	}
	return misses
}

func nameSet(names []string) string {
	return "[" + strings.Join(slices.Compact(slices.Sorted(slices.Values(names))), ", ") + "]"
}

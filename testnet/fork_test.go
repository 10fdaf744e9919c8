package testnet

import (
	"fmt"
	"testing"
)

// fork has two branches between links of 20 Mbit/s. The short one has two hops and the long one three.
func fork(short, long string) experiment {
	const wide = "rate: 20mbit, delay: 5ms"
	return scenarioOf("chain:1", "nodes={s: {role: source}, f: {}, a: {}, b: {}, c: {}, j: {}, t: {role: sink}}", fmt.Sprintf(
		"links=[{between: [s, f], %[1]s}, {between: [j, t], %[1]s}, {between: [f, a], %[2]s}, {between: [a, j], %[2]s}, "+
			"{between: [f, b], %[3]s}, {between: [b, c], %[3]s}, {between: [c, j], %[3]s}]", wide, short, long))
}

func TestABranchBeyondAProbesReachIsFound(t *testing.T) {
	t.Parallel()
	r := simulate(t, fork("rate: 10mbit, delay: 5ms", "rate: 10mbit, delay: 40ms").with("workload.size=12MiB"))
	if r.Share() < 0.7 {
		t.Errorf("%.2f of the min-cut, want at least 0.7", r.Share())
	}
}

// A second apart, the long branch has been left and has forgotten the first message when the probe comes.
func TestMessagesLeaveAThinBranchAndDoNotWaitForIt(t *testing.T) {
	t.Parallel()
	for _, interval := range []string{"500ms", "1s"} {
		e := fork("rate: 2mbit, delay: 5ms", "rate: 20mbit, delay: 8ms").with("workload={size: 600KiB, messages: 10, interval: " + interval + "}")
		if took := simulate(t, e).Latency(0.5); took > 0.45 {
			t.Errorf("every %s: a message took %.2f s, want at most 0.45", interval, took)
		}
	}
}

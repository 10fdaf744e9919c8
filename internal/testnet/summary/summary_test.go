package summary

import (
	"fmt"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

// crowd has sinks n1 to n20. The first eight are incomplete, and the others finish after 9 to 20 s.
func crowd() *testnet.Result {
	r := &testnet.Result{Sinks: map[string]testnet.SinkResult{}}
	for i := 1; i <= 20; i++ {
		name := fmt.Sprint("n", i)
		r.Sinks[name] = testnet.SinkResult{SinkState: testnet.SinkState{Delivered: i > 8, VerifiedBytes: uint64(i)}, Seconds: float64(i)}
		if i <= 8 {
			r.Missed = append(r.Missed, name+" is incomplete: x")
		}
	}
	return r
}

func TestSinksWithoutTheBytesAreTheSlowest(t *testing.T) {
	r := crowd()
	if got := fmt.Sprint(Slowest(r)[6:10]); got != "[n7 n8 n20 n19]" {
		t.Error(got)
	}
	r.Missed = append(r.Missed, "n8 was given wrong bytes")
	if got := fmt.Sprintf("%q", Missed(r)[4:]); got != `["n5 is incomplete: x" "n8 was given wrong bytes" "incomplete sinks besides these: 3"]` {
		t.Error(got)
	}
}

func TestTheDistributionCountsEachDeliveredSinkOnce(t *testing.T) {
	times := FinishTimes(crowd())
	if got := fmt.Sprint(Quantile(times, 0), Quantile(times, 0.5), Quantile(times, 1), Histogram(times, 2)); got != "9 14 20 [{9 14.5 6} {14.5 20 6}]" {
		t.Error(got)
	}
	if got := fmt.Sprint(Histogram([]float64{3, 3}, 8)); got != "[{3 3 2}]" {
		t.Error(got)
	}
}

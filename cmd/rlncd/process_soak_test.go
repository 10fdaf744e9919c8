package main

import (
	"encoding/json"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/soak"
)

// In two seconds the daemons are still warming up, so either verdict may come.
func TestAShortSoakMeasuresEveryDaemonAndExitsByItsVerdict(t *testing.T) {
	long(t)
	j := beginJob(t, nil, "soak", "--duration", "2s", "--json").wait()
	var r soak.Result
	if err := json.Unmarshal([]byte(j.stdout.String()), &r); err != nil {
		t.Fatal(err, j.stderr)
	}
	if r.OK != j.ProcessState.Success() || len(r.Trends) != 16 || len(r.Samples) != 240 || r.Samples[0].Goroutines == 0 {
		t.Errorf("%v, with %+v", j.ProcessState, r)
	}
}

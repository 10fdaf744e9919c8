package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

func TestAnImportedNetworkRunsAndIsSummedUp(t *testing.T) {
	edges := "from,to,delay\n"
	for i := range 20 {
		edges += fmt.Sprintf("site %d,site %d,10\n", i/2, i+1)
	}
	file, scenario := filepath.Join(t.TempDir(), "net.csv"), filepath.Join(t.TempDir(), "net.yaml")
	noError(t, os.WriteFile(file, []byte(edges), 0o600))
	runArgs(t, "testnet", "import", file).exits(exitUsage, "net.csv:2: delay: 10 has no unit", "--units")
	runArgs(t, "testnet", "import", file, "--scale", "0").exits(exitUsage, "--scale must be")

	yaml := runArgs(t, "testnet", "import", file, "--units", "ms", "--source", "site 0", "--sinks", "all", "--size", "30kB").succeeds()
	noError(t, os.WriteFile(scenario, []byte(yaml), 0o600))
	out := runArgs(t, "testnet", "run", scenario, "--driver", "sim").succeeds()
	mentions(t, out, "20 of 20 sinks have the bytes", "SLOWEST SINKS", "Copies")
	if rows := strings.Count(out, " yes "); rows != 5 {
		t.Errorf("%d sinks have a row:\n%s", rows, out)
	}
}

func TestManySinksShareAFewBars(t *testing.T) {
	var names []string
	sinks := map[string]testnet.SinkState{}
	for i := range 20 {
		names = append(names, fmt.Sprint("n", i))
		sinks[names[i]] = testnet.SinkState{VerifiedBytes: uint64(100 - 5*i), Delivered: i == 0}
	}
	var got []string
	for _, row := range barRows(names, sinks, 100) {
		got = append(got, fmt.Sprint(row.name, " ", row.share))
	}
	const want = "delivered 0.05, fastest sink 1, median sink 0.55, slow: n15 0.25, slow: n16 0.2, slow: n17 0.15, slow: n18 0.1, slow: n19 0.05"
	if strings.Join(got, ", ") != want {
		t.Errorf("got %q", got)
	}
}

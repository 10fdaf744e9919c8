package main

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/internal/speed"
)

func runBench(t *testing.T, flags string) (status int, output string) {
	var out strings.Builder
	root := newRoot()
	root.SetArgs(strings.Fields("bench --time 1ms " + flags))
	root.SetOut(&out)
	root.SetErr(&out)
	return execute(t.Context(), root), out.String()
}

func TestBenchReportsTheKernelAndEverySpeed(t *testing.T) {
	status, output := runBench(t, "--json -r 16 -d 5")
	var report speed.Report
	if err := json.Unmarshal([]byte(output), &report); status != 0 || err != nil {
		t.Fatalf("status %d, %v: %s", status, err, output)
	}
	if report.Kernel != gf256.Active().String() || report.R != 16 || report.D != 5 || len(report.Results) != 5 {
		t.Errorf("got %+v", report)
	}
	for _, result := range report.Results {
		if result.MBPerSecond <= 0 {
			t.Errorf("got %+v", result)
		}
	}
}

func TestBenchRunsOrNamesTheCause(t *testing.T) {
	for _, c := range []struct {
		flags  string
		status int
		want   string
	}{
		{"", 0, "from 34 rows with 2 false dimensions"},
		{"-r 1 -d 1 --row-bytes 2", 0, "rows of 2 bytes"},
		{"-d 40", exitUsage, "use d from 1 to 32"},
		{"--row-bytes 10", exitUsage, "at least 64 bytes"},
		{"--time 0s", exitUsage, "positive duration"},
	} {
		if status, output := runBench(t, c.flags); status != c.status || !strings.Contains(output, c.want) {
			t.Errorf("bench %s: status %d: %s", c.flags, status, output)
		}
	}
}

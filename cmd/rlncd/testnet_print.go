package main

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/rlncd/rlncd/internal/testnet"
)

// maxLinkLines keeps a result on about one screen. --json has every link.
const maxLinkLines = 24

type resultPrinter func(io.Writer, *testnet.Result) error

func printResult(out io.Writer, r *testnet.Result) error {
	s, w := r.Scenario, tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s: %d nodes, %s, defence %s, seed %d, %s driver\n\n", s.Name, len(s.Nodes), humanize.IBytes(uint64(r.Bytes)), s.Defence, r.Seed, r.Driver)
	fmt.Fprintln(w, "SINK\tDELIVERED\tSECONDS\tMBIT/S\tGENERATIONS")
	for _, name := range s.Sinks() {
		sink, delivered := r.Sinks[name], "no"
		if sink.Delivered {
			delivered = "yes"
		}
		fmt.Fprintf(w, "%s\t%s\t%.2f\t%.2f\t%s\n", name, delivered, sink.Seconds, sink.GoodputMbit, describeGenerations(sink.Generations))
	}
	printLinks(w, r.Links)
	fmt.Fprintln(w)
	printSummary(w, r, "")
	return w.Flush()
}

func printLinks(w io.Writer, links []testnet.LinkState) {
	links = slices.DeleteFunc(slices.Clone(links), func(l testnet.LinkState) bool { return !l.Rows })
	slices.SortStableFunc(links, func(a, b testnet.LinkState) int {
		if len(links) <= maxLinkLines {
			return 0
		}
		return cmp.Compare(b.RowsSent, a.RowsSent)
	})
	fmt.Fprintln(w, "\nLINK\tCAPACITY\tMBIT/S\tUSEFUL\tUSELESS\tFALSE\tLOSS\tRTT")
	for _, l := range links[:min(len(links), maxLinkLines)] {
		fmt.Fprintf(w, "%s > %s\t%.1f\t%.1f\t%d\t%d\t%d\t%.0f%%\t%.0f ms\n", l.From, l.To, l.CapacityMbit, l.SentMbit, l.RowsUseful, l.RowsUseless, l.RowsFalse, 100*l.Loss, l.RTTMillis)
	}
	if len(links) > maxLinkLines {
		fmt.Fprintf(w, "and %d less busy ones, which --json lists\n", len(links)-maxLinkLines)
	}
}

// printSummary writes lines of a label, a tab and a value. generations may be empty.
func printSummary(w io.Writer, r *testnet.Result, generations string) {
	switch {
	case r.OK && r.Scenario.Workload.Messages > 1:
		fmt.Fprintf(w, "Latency\t%.1f ms median, %.1f ms 99th percentile, at the slowest sink\n", 1000*r.Latency(0.5), 1000*r.Latency(0.99))
		fallthrough
	case r.OK:
		fmt.Fprintf(w, "Goodput\t%.1f Mbit/s at the slowest sink, %.0f%% of the min-cut of %.1f\n", r.GoodputMbit(), 100*r.Share(), max(r.MinCutMbit, r.FinalMinCutMbit))
	}
	if r.InjectedRows > 0 {
		fmt.Fprintf(w, "Injected\t%s false rows\n", humanize.Comma(int64(r.InjectedRows)))
	}
	if generations != "" {
		fmt.Fprintf(w, "Generations\t%s\n", generations)
	}
	if len(r.Probation) > 0 {
		fmt.Fprintf(w, "Probation\t%s\n", describeVerdicts(r.Probation))
	}
	if len(r.Quarantined) > 0 {
		fmt.Fprintf(w, "Quarantined\t%s\n", describeVerdicts(r.Quarantined))
	}
	fmt.Fprintf(w, "SHA-256\t%s\n", r.SHA256)
	if r.OK {
		fmt.Fprintln(w, "Result\tevery sink has these bytes")
	} else {
		fmt.Fprintf(w, "Result\tnot every sink has these bytes (%s after %.1f s)\n", r.Ended, r.Seconds)
	}
}

// describeGenerations leaves out the outcomes that did not occur.
func describeGenerations(g testnet.Generations) string {
	var parts []string
	labels := []string{"clean", "corrected", "extended", "vouched", "failed", "miscorrected"}
	for i, n := range []uint64{g.Clean, g.Corrected, g.Extended, g.Vouched, g.Failed - g.Miscorrected, g.Miscorrected} {
		if n > 0 {
			parts = append(parts, fmt.Sprint(n, " ", labels[i]))
		}
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

// describeVerdicts writes "m (by a, b)" for each peer.
func describeVerdicts(verdicts []testnet.Verdict) string {
	judges := map[string][]string{}
	var peers []string
	for _, v := range verdicts {
		if judges[v.Peer] == nil {
			peers = append(peers, v.Peer)
		}
		judges[v.Peer] = append(judges[v.Peer], v.By)
	}
	for i, peer := range peers {
		peers[i] = fmt.Sprintf("%s (by %s)", peer, strings.Join(judges[peer], ", "))
	}
	return strings.Join(peers, ", ")
}

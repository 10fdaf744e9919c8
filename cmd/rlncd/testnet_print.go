package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

// maxLinkLines keeps a result on about one screen. --json has every link.
const maxLinkLines = 24

type resultPrinter func(io.Writer, *testnet.Result) error

func printResult(out io.Writer, r *testnet.Result) error {
	s, w := r.Scenario, tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%s: %d nodes, %s, defence %s, seed %d, %s\n\n", s.Name, len(s.Nodes), humanize.IBytes(uint64(r.Bytes)), s.Defence, r.Seed, summary.Driver(r))
	sinks, head, linkLines := s.Sinks(), "SINK", maxLinkLines
	if len(sinks) > summary.MaxSinks {
		printDistribution(w, r)
		sinks, head, linkLines = summary.Slowest(r)[:summary.Few], "SLOWEST SINKS", summary.Few
	}
	fmt.Fprintln(w, head+"\tDELIVERED\tSECONDS\tMBIT/S\tGENERATIONS")
	for _, name := range sinks {
		sink, delivered := r.Sinks[name], "no"
		if sink.Delivered {
			delivered = "yes"
		}
		fmt.Fprintf(w, "%s\t%s\t%.2f\t%.2f\t%s\n", name, delivered, sink.Seconds, sink.GoodputMbit, describeGenerations(sink.Generations))
	}
	printLinks(w, r, linkLines)
	fmt.Fprintln(w)
	printSummary(w, r, "")
	return w.Flush()
}

// printDistribution stands for the rows of many sinks.
func printDistribution(w io.Writer, r *testnet.Result) {
	const bins, barWidth = 8, 40
	times := summary.FinishTimes(r)
	fmt.Fprintf(w, "%d of %d sinks have the bytes", len(times), len(r.Sinks))
	if len(times) == 0 {
		fmt.Fprint(w, "\n\n")
		return
	}
	at := func(q float64) float64 { return summary.Quantile(times, q) }
	fmt.Fprintf(w, ": the first after %.2f s, half of them after %.2f s, 90%% after %.2f s, the last after %.2f s\n\nSECONDS\tSINKS\n", at(0), at(0.5), at(0.9), at(1))
	histogram, most := summary.Histogram(times, bins), 0
	for _, bin := range histogram {
		most = max(most, bin.Count)
	}
	for _, bin := range histogram {
		bar := strings.Repeat("#", (bin.Count*barWidth+most-1)/most)
		fmt.Fprintf(w, "%.2f to %.2f\t%s\n", bin.From, bin.To, strings.TrimRight(fmt.Sprintf("%5d  %s", bin.Count, bar), " "))
	}
	fmt.Fprintln(w)
}

func printLinks(w io.Writer, r *testnet.Result, lines int) {
	links, more := summary.Busiest(r, lines)
	fmt.Fprintln(w, "\nLINK\tCAPACITY\tMBIT/S\tUSEFUL\tUSELESS\tFALSE\tLOSS\tRTT")
	for _, l := range links {
		fmt.Fprintf(w, "%s > %s\t%s\t%.1f\t%d\t%d\t%d\t%.0f%%\t%.0f ms\n", l.From, l.To, summary.Capacity(r, l), l.SentMbit, l.RowsUseful, l.RowsUseless, l.RowsFalse, 100*l.Loss, l.RTTMillis)
	}
	if more > 0 {
		fmt.Fprintf(w, "and %d less busy ones, which --json lists\n", more)
	}
}

// printSummary writes lines of a label, a tab and a value. generations may be empty.
func printSummary(w io.Writer, r *testnet.Result, generations string) {
	switch {
	case r.OK && r.Scenario.Workload.Messages > 1:
		fmt.Fprintf(w, "Latency\t%.1f ms median, %.1f ms 99th percentile, at the slowest sink\n", 1000*r.Latency(0.5), 1000*r.Latency(0.99))
		fallthrough
	case r.OK:
		fmt.Fprintf(w, "Goodput\t%.1f Mbit/s at the slowest sink%s\n", r.GoodputMbit(), summary.OfMinCut(r))
	}
	if r.Copies > 0 {
		fmt.Fprintf(w, "Copies\t%.2f sent for each sink, over all links\n", r.Copies)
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

package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/local"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/units"
)

// The demo's links get faster with the file, so that it takes about
// demoSeconds, until the CPU that all seven daemons share sets the pace.
const (
	demoSeconds = 2
	demoMinRate = 20 * units.Mbit
	demoMaxRate = 200 * units.Mbit
)

const demoPicture = `
        s        s sends %s to t1 and t2.
      /   \
     a     b     Seven real daemons on loopback. Each link carries
     | \ / |     %.0f Mbit/s, takes %v and loses %v of its packets.
     |  c  |
     |  |  |     c is hostile: it adds two false rows to every generation,
     |  d  |     and d, which cannot tell, mixes them into all that it sends.
     | / \ |
     t1   t2     The sinks take them out again, and check the source's digests.

`

func newDemoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo [FILE]",
		Short: "Send a file across a lossy network with a hostile relay",
		Long: `Send FILE, or 8 MiB of random bytes, across a butterfly of seven real daemons on
loopback. One relay injects two false rows into every generation, and both sinks
still end with the same bytes. Nothing leaves this machine, or stays behind.`,
		Example: `  rlncd demo
  rlncd demo photo.jpg --json`,
		Args: cobra.MaximumNArgs(1),
	}
	run := addRunFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, what, err := demoScenario(args)
		if err != nil {
			return badInput(err)
		}
		if !printsJSON(cmd) {
			l := s.Links[0]
			fmt.Fprintf(cmd.OutOrStdout(), demoPicture, what, l.Rate.Mbit(), l.Delay, l.Loss)
		}
		return run(local.Run, s, printDemoResult)
	}
	return cmd
}

// demoScenario also returns words for what is sent.
func demoScenario(args []string) (s *scenario.Scenario, what string, err error) {
	s, err = scenario.LoadBuiltin("butterfly", "name=demo", "links.*.loss=2%", "links.*.delay=5ms", "nodes.c.attack={kind: random, rows: 2}")
	if err != nil {
		return nil, "", err
	}
	if len(args) == 0 {
		return s, humanize.IBytes(uint64(*s.Workload.Size)) + " of random bytes", nil
	}
	info, err := statDemoFile(args[0])
	if err != nil {
		return nil, "", fmt.Errorf("%w: name a file to send, or none for random bytes", err)
	}
	const paths = 2
	rate := (units.Rate(8*info.Size()/paths/demoSeconds) + 5*units.Mbit) / (10 * units.Mbit) * (10 * units.Mbit)
	for i := range s.Links {
		s.Links[i].Rate = min(max(rate, demoMinRate), demoMaxRate)
	}
	// A slow CPU may need much longer than the links would. A stuck run still ends at once.
	s.Workload, s.Timeout = scenario.Workload{File: args[0]}, units.Day
	return s, fmt.Sprintf("%s (%s)", printable(info.Name()), humanize.IBytes(uint64(info.Size()))), s.Resolve()
}

func statDemoFile(name string) (os.FileInfo, error) {
	if info, err := os.Stat(name); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a regular file", name)
	}
	f, err := os.Open(name)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return f.Stat()
}

func printDemoResult(out io.Writer, r *testnet.Result) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	var generations []string
	for _, name := range r.Scenario.Sinks() {
		generations = append(generations, name+": "+describeGenerations(r.Sinks[name].Generations))
	}
	printSummary(w, r, strings.Join(generations, "; "))
	if r.OK {
		fmt.Fprintln(w, "\nNext, watch a relay that falsifies every packet get shut out:\n  rlncd testnet run pollution")
	}
	return w.Flush()
}

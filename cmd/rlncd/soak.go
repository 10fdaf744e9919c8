package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/testnet/soak"
	"github.com/rlncd/rlncd/internal/units"
)

func newSoakCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "soak",
		Short: "Check that daemons stay flat under churn, loss and attack",
		Long: `Run six daemons as processes on loopback, over links that lose 5% of their
packets. One relay injects false rows; another relay and a second sink are killed
every few seconds; messages flow all the time, and each is compared.

The exit status is 1 if a byte is wrong, a message stalls, a daemon dies, or the
memory, goroutines or descriptors of a daemon grow from the second third of the
run to the last.`,
		Example: "  rlncd soak\n  rlncd soak --duration 8h --rate 100mbit --json > soak.json",
		Args:    cobra.NoArgs,
	}
	var o soak.Options
	var duration units.Duration
	flags := cmd.Flags()
	flags.TextVar(&duration, "duration", 10*units.Minute, "run for this `TIME`")
	flags.TextVar(&o.Rate, "rate", 20*units.Mbit, "each link's `RATE`")
	flags.Uint64Var(&o.Seed, "seed", 1, "seed `N` of the sizes, losses and kills")
	asJSON := flags.Bool("json", false, "print one JSON object, with every sample")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if o.Duration = duration.Std(); o.Duration < time.Second || o.Rate < soak.MinRate {
			return badInput(fmt.Errorf("a soak needs a --duration of at least 1s and a --rate of at least %v", soak.MinRate))
		}
		self, err := os.Executable()
		if err != nil {
			return err
		}
		o.Program, o.OnSample = fleet.Program{Path: self}, func(round []soak.Sample) { printSamples(cmd.ErrOrStderr(), round) }
		result, err := soak.Run(cmd.Context(), o)
		if err != nil {
			return err
		}
		if *asJSON {
			err = json.NewEncoder(cmd.OutOrStdout()).Encode(result)
		} else {
			err = printSoak(cmd.OutOrStdout(), result)
		}
		if err == nil && !result.OK {
			return errors.New("the soak failed: something grew, or no message arrived")
		}
		return err
	}
	return cmd
}

func printSamples(w io.Writer, round []soak.Sample) {
	line := fmt.Sprintf("%5.0fs  MiB/goroutines/descriptors:", round[0].Seconds)
	for _, s := range round {
		line += fmt.Sprintf("  %s %d/%d/%d", s.Node, s.ResidentBytes>>20, s.Goroutines, s.Descriptors)
	}
	fmt.Fprintln(w, line)
}

func printSoak(to io.Writer, r soak.Result) error {
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "%d messages (%s) arrived exactly in %.0f s, with %d sends abandoned, %d daemons killed and %d rows injected.\n\n",
		r.Messages, binarySize(r.Bytes), r.Seconds, r.Abandoned, r.Kills, r.InjectedRows)
	fmt.Fprintln(w, "DAEMON\tMEDIAN OF\tFIRST THIRD\tSECOND\tLAST\t")
	for _, t := range r.Trends {
		verdict := "flat"
		if t.Grows {
			verdict = "GROWS"
		}
		fmt.Fprintf(w, "%s\t%s\t%.4g\t%.4g\t%.4g\t%s\n", t.Node, t.Measure, t.Thirds[0], t.Thirds[1], t.Thirds[2], verdict)
	}
	return w.Flush()
}

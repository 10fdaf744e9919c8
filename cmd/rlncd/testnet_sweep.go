package main

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/sweep"
	"github.com/rlncd/rlncd/testnet"
)

func newSweepCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "sweep SCENARIO...",
		Short: "Run scenarios over a grid of settings and seeds",
		Long: `Run scenarios at every combination of the varied settings, with several seeds.

Each result is appended to NAME.jsonl, and NAME.csv gets a row for each. The same
command resumes an interrupted sweep, and more values or seeds extend one.
A run that delivers nothing is a result like any other: the exit status stays 0.

` + scenarioHelp(),
		Example: `  rlncd testnet sweep chain --vary 'links.*.loss=0%..30%:5%' --seeds 5 --out loss
  rlncd testnet sweep injection --vary defence=none,code,extended,full --vary nodes.m.attack.rows=0..20
  rlncd testnet sweep chain:1 chain:2 chain:4 --vary lane=paced,quic --driver local`,
		Args: cobra.MinimumNArgs(1),
	}
	flags := cmd.Flags()
	sets, pick := addSetFlags(cmd), addDriverFlags(cmd, testnet.Sim)
	vary := flags.StringArray("vary", nil, "give a setting each of `PATH=V1,V2`; a value may be a range, 0..16 or 0%..20%:5% (repeatable)")
	seeds := flags.Int("seeds", 3, "run each combination with `N` seeds, counting up from the scenario's")
	out := flags.String("out", "sweep", "write `NAME`.jsonl and NAME.csv")
	jobs := flags.Int("jobs", 0, "do `N` runs at a time (default: one for each CPU with sim, else 1)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		driver, err := pick()
		if err != nil {
			return err
		}
		driver.options.SSH.AllowUnusedHosts = true // each scenario may use only some, so the sweep checks the names
		spec := sweep.Spec{
			Scenarios: args, Sets: sets(), Seeds: *seeds, Driver: string(driver.name), Network: driver.network(),
			Hosts: driver.options.SSH.Hosts.Entries(), Out: strings.TrimSuffix(strings.TrimSuffix(*out, ".csv"), ".jsonl"),
		}
		for _, text := range *vary {
			axis, err := sweep.ParseAxis(text)
			if err != nil {
				return badInput(fmt.Errorf("--vary %s: %w", text, withSweepFlag(err)))
			}
			spec.Axes = append(spec.Axes, axis)
		}
		if *jobs < 0 {
			return badInput(errors.New("--jobs cannot be negative"))
		} else if *jobs == 0 && driver.name == testnet.Sim {
			*jobs = runtime.GOMAXPROCS(0) // only virtual time is blind to a shared CPU
		}
		w, err := sweep.Open(spec)
		if err != nil {
			return badScenario(withSweepFlag(err))
		}
		return runSweep(cmd, w, driver.loadAndRun, max(1, *jobs))
	}
	return cmd
}

// withSweepFlag adds the flag by which to follow an error's advice.
func withSweepFlag(err error) error {
	switch {
	case errors.Is(err, sweep.ErrUseSeeds):
		return fmt.Errorf("%w with --seeds (--seed gives the first)", err)
	case errors.Is(err, sweep.ErrFilesTaken):
		return fmt.Errorf("%w with --out", err)
	}
	return err
}

func runSweep(cmd *cobra.Command, w *sweep.Sweep, run sweep.Runner, jobs int) error {
	before, total := w.Progress()
	if before > 0 {
		fmt.Fprintf(cmd.ErrOrStderr(), "Resuming: %d of %d runs are done.\n", before, total)
	}
	screen := io.Discard
	if writesToTerminal(cmd.ErrOrStderr()) && before < total {
		screen = cmd.ErrOrStderr()
	}
	progress := mpb.New(mpb.WithOutput(screen), mpb.WithWidth(40))
	bar := progress.AddBar(int64(total-before), mpb.AppendDecorators(
		decor.CountersNoUnit("%d of %d runs"), decor.OnComplete(decor.Name(", time left "), ""), decor.OnComplete(decor.AverageETA(decor.ET_STYLE_GO), "")))
	err := w.Run(cmd.Context(), run, jobs, func(*runs.Result) { bar.Increment() })
	bar.Abort(false)
	progress.Wait()
	done, _ := w.Progress()
	if err != nil && cmd.Context().Err() != nil {
		return fmt.Errorf("interrupted after %d of %d runs: the same command resumes", done, total)
	} else if err != nil {
		return err
	}
	jsonl, csv := w.Files()
	_, err = fmt.Fprintf(cmd.OutOrStdout(), "%d runs are in %s and %s\n", total, jsonl, csv)
	return err
}

package main

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/summary"
	"github.com/rlncd/rlncd/testnet"
)

var errRunInterrupted = errors.New("interrupted")

func newTestnetRunCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run SCENARIO",
		Short: "Run a scenario once and show the result",
		Long: "Run a scenario once and show the result. The exit status is 1 if a sink is left\n" +
			"without the bytes, or if the run misses one of the scenario's expectations.\n\n" + scenarioHelp(),
		Example: `  rlncd testnet run butterfly
  rlncd testnet run chain:6 --set 'links.*.loss=20%' --set workload.size=20MiB
  rlncd testnet run mesh:200 --driver sim --seed 7 --json
  rlncd testnet run scenario.yaml --events`,
		Args: cobra.ExactArgs(1),
	}
	sets, pick, play := addSetFlags(cmd), addDriverFlags(cmd, testnet.Local), addOutputFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		driver, err := pick()
		if err != nil {
			return err
		}
		s, err := testnet.Load(args[0], sets()...)
		if err != nil {
			return badScenario(err)
		}
		return play(func(ctx context.Context, observe runs.Observer) (*runs.Result, error) {
			return driver.run(ctx, s, observe)
		}, printResult)
	}
	return cmd
}

// addRunFlags is addOutputFlags for a command that builds its own scenario or driver.
func addRunFlags(cmd *cobra.Command) func(runs.Driver, *scenario.Scenario, resultPrinter) error {
	play := addOutputFlags(cmd)
	return func(drive runs.Driver, s *scenario.Scenario, show resultPrinter) error {
		return play(func(ctx context.Context, observe runs.Observer) (*runs.Result, error) { return drive(ctx, s, observe) }, show)
	}
}

// runFunc runs a scenario once.
type runFunc func(context.Context, runs.Observer) (*runs.Result, error)

// addOutputFlags gives cmd the flags that choose how a run is shown. Once they are
// parsed, play calls run, and shows its result through show unless JSON was asked for.
func addOutputFlags(cmd *cobra.Command) (play func(run runFunc, show resultPrinter) error) {
	asJSON := cmd.Flags().Bool("json", false, "print the result as one JSON object")
	events := cmd.Flags().Bool("events", false, "print JSON Lines during the run; the last holds the result")
	cmd.MarkFlagsMutuallyExclusive("json", "events")
	watches := []watch{watchEvents(cmd, events), watchProgress(cmd, events), addUIFlags(cmd)}
	return func(run runFunc, show resultPrinter) error {
		r, err := observed(watches, func(observe runs.Observer) (*runs.Result, error) {
			r, err := run(cmd.Context(), observe)
			switch {
			case err != nil && cmd.Context().Err() != nil:
				return nil, errRunInterrupted
			case err != nil || *events:
				return r, err
			case *asJSON:
				return r, json.NewEncoder(cmd.OutOrStdout()).Encode(r)
			}
			return r, show(cmd.OutOrStdout(), r)
		})
		if err == nil && !r.Passed() {
			return errors.New(strings.Join(summary.Missed(r), "\nrlncd: "))
		}
		return err
	}
}

// printsJSON reports whether the flags of addOutputFlags keep standard output for JSON.
func printsJSON(cmd *cobra.Command) bool {
	asJSON, _ := cmd.Flags().GetBool("json")
	events, _ := cmd.Flags().GetBool("events")
	return asJSON || events
}

// observed calls run with an observer for all the watches, and stops them afterwards.
func observed(watches []watch, run func(runs.Observer) (*runs.Result, error)) (_ *runs.Result, err error) {
	var observers []runs.Observer
	for _, start := range watches {
		observe, stop, startErr := start()
		if startErr != nil {
			return nil, startErr
		}
		if observers = append(observers, observe); stop != nil {
			defer func() { err = errors.Join(err, stop()) }()
		}
	}
	return run(runs.Observers(observers...))
}

// watchEvents ends the run if its lines cannot be written.
func watchEvents(cmd *cobra.Command, wanted *bool) watch {
	return func() (runs.Observer, func() error, error) {
		if !*wanted {
			return nil, nil, nil
		}
		ctx, cancel := context.WithCancel(cmd.Context())
		cmd.SetContext(ctx)
		var err error
		lines := json.NewEncoder(cmd.OutOrStdout())
		return func(u runs.Update) {
			if err = lines.Encode(u); err != nil {
				cancel()
			}
		}, func() error { cancel(); return err }, nil
	}
}

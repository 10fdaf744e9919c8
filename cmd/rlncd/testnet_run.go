package main

import (
	"context"
	"encoding/json"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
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
	load, pick, run := addScenarioFlags(cmd), addDriverFlag(cmd, "local"), addRunFlags(cmd)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		drive, _, err := pick()
		if err != nil {
			return err
		}
		s, err := load(args[0])
		if err != nil {
			return err
		}
		return run(drive, s, printResult)
	}
	return cmd
}

// runFunc runs a scenario, and shows its result through show unless JSON was asked for.
type runFunc func(drive testnet.Driver, s *scenario.Scenario, show resultPrinter) error

// addRunFlags gives cmd the flags that choose how a run is shown.
func addRunFlags(cmd *cobra.Command) runFunc {
	asJSON := cmd.Flags().Bool("json", false, "print the result as one JSON object")
	events := cmd.Flags().Bool("events", false, "print JSON Lines during the run; the last holds the result")
	cmd.MarkFlagsMutuallyExclusive("json", "events")
	watches := []watch{watchEvents(cmd, events), watchProgress(cmd, events), addUIFlags(cmd)}
	return func(drive testnet.Driver, s *scenario.Scenario, show resultPrinter) error {
		r, err := observed(s, watches, func(observe testnet.Observer) (*testnet.Result, error) {
			r, err := drive(cmd.Context(), s, observe)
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
			return errors.New(strings.Join(r.Missed, "\nrlncd: "))
		}
		return err
	}
}

// printsJSON reports whether the flags of addRunFlags keep standard output for JSON.
func printsJSON(cmd *cobra.Command) bool {
	asJSON, _ := cmd.Flags().GetBool("json")
	events, _ := cmd.Flags().GetBool("events")
	return asJSON || events
}

// observed calls run with an observer for all the watches, and stops them afterwards.
func observed(s *scenario.Scenario, watches []watch, run func(testnet.Observer) (*testnet.Result, error)) (_ *testnet.Result, err error) {
	var observers []testnet.Observer
	for _, start := range watches {
		observe, stop, startErr := start(s)
		if startErr != nil {
			return nil, startErr
		}
		if observers = append(observers, observe); stop != nil {
			defer func() { err = errors.Join(err, stop()) }()
		}
	}
	return run(testnet.Observers(observers...))
}

// watchEvents ends the run if its lines cannot be written.
func watchEvents(cmd *cobra.Command, wanted *bool) watch {
	return func(*scenario.Scenario) (testnet.Observer, func() error, error) {
		if !*wanted {
			return nil, nil, nil
		}
		ctx, cancel := context.WithCancel(cmd.Context())
		cmd.SetContext(ctx)
		var err error
		lines := json.NewEncoder(cmd.OutOrStdout())
		return func(u testnet.Update) {
			if err = lines.Encode(u); err != nil {
				cancel()
			}
		}, func() error { cancel(); return err }, nil
	}
}

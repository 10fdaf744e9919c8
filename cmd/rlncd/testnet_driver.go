package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/testnet"
)

// driverChoice is a driver with the options that the flags give it.
type driverChoice struct {
	name    testnet.Driver
	options testnet.Options
}

// addDriverFlags gives cmd --driver and the flags of the drivers. Once they are parsed, pick checks them.
func addDriverFlags(cmd *cobra.Command, usual testnet.Driver) (pick func() (driverChoice, error)) {
	var names []string
	for _, d := range testnet.Drivers() {
		names = append(names, string(d))
	}
	given := cmd.Flags().String("driver", string(usual), "run with this `DRIVER`: "+strings.Join(names, ", "))
	_ = cmd.RegisterFlagCompletionFunc("driver", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	pickSSH := addSSHFlags(cmd)
	return func() (d driverChoice, err error) {
		if err := document.Choose(&d.name, []byte(*given), testnet.Drivers()...); err != nil {
			return d, badInput(fmt.Errorf("--driver: %w", err))
		}
		d.options.SSH, err = pickSSH(d.name == testnet.SSH)
		return d, err
	}
}

// network returns the one that the driver's results will name.
func (d driverChoice) network() runs.Network {
	switch {
	case d.name != testnet.SSH:
		return runs.Emulated
	case d.options.SSH.Emulate:
		return runs.Mixed
	}
	return runs.Real
}

// run plays s, and returns its result in the form that tables, pages and sweeps take.
func (d driverChoice) run(ctx context.Context, s *testnet.Scenario, observe runs.Observer) (result *runs.Result, err error) {
	ctx = runs.WithObserver(ctx, runs.Observers(observe, func(u runs.Update) { result = u.Result }))
	if _, err = s.RunWith(ctx, d.name, d.options); errors.Is(err, testnet.ErrOptions) {
		return nil, badInput(withSSHHint(err))
	} else if err != nil {
		return nil, withSSHHint(err)
	}
	return result, nil
}

// loadAndRun is a sweep.Runner.
func (d driverChoice) loadAndRun(ctx context.Context, ref string, sets []string) (*runs.Result, error) {
	s, err := testnet.Load(ref, sets...)
	if err != nil {
		return nil, err
	}
	return d.run(ctx, s, nil)
}

package main

import (
	"cmp"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
)

// startPatience lets a script run a command right after it has started the daemon.
const startPatience = 2 * time.Second

// addDataDirFlag gives cmd --data-dir, and makes sure that it has a value before cmd runs.
func addDataDirFlag(cmd *cobra.Command) *string {
	dir := cmd.Flags().String("data-dir", cmp.Or(os.Getenv("RLNCD_DATA_DIR"), datadir.Default()),
		"the daemon's data directory `DIR`; $RLNCD_DATA_DIR sets the default")
	_ = cmd.MarkFlagDirname("data-dir")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if *dir == "" {
			return errors.New("there is no data directory: give one with --data-dir")
		}
		return nil
	}
	return dir
}

// daemonError marks what the daemon refused as bad input.
func daemonError(err error) error {
	if control.IsInvalid(err) {
		return badInput(err)
	}
	return err
}

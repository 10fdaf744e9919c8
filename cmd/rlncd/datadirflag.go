package main

import (
	"cmp"
	"errors"
	"fmt"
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

// daemonError marks what the daemon refused as bad input, and names the flag that may help.
func daemonError(err error) error {
	switch {
	case control.IsInvalid(err):
		return badInput(err)
	case errors.Is(err, control.ErrNoDaemon):
		return fmt.Errorf("%w, or give the --data-dir of the one that runs", err)
	case errors.Is(err, datadir.ErrInUse):
		return fmt.Errorf("%w with --data-dir", err)
	}
	return err
}

package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/daemon/control"
)

func newCancelCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "cancel ID",
		Short: "Cancel a transfer",
		Long: `Cancel the transfer whose ID, as 'rlncd send' and 'rlncd status' print it, starts with ID.

At the source this deletes the message, and sinks discard what they have of it.
At a sink it skips the message there.`,
		Example: "  rlncd cancel 7f3a9c21",
		Args:    cobra.ExactArgs(1),
	}
	dir := addDataDirFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return daemonError(control.Client{DataDir: *dir}.Cancel(cmd.Context(), strings.ToLower(args[0])))
	}
	return cmd
}

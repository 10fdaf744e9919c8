package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version of rlncd and of its wire format",
		Example: "  rlncd version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), versionLine())
			return err
		},
	}
}

func versionLine() string {
	return fmt.Sprintf("rlncd %s (wire format %d, %s, %s/%s)", status.Version(), packet.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}

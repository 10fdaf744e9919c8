package main

import (
	"fmt"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
)

func newIDCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "id",
		Short:   "Print this node's peer ID, and make its key on first use",
		Long:    "Print the peer ID that other nodes need for --peer, --allow and --from.\nIt works whether or not the daemon runs.",
		Example: "  rlncd id\n  rlncd run --data-dir ./a --allow $(rlncd id --data-dir ./b)",
		Args:    cobra.NoArgs,
	}
	dir := addDataDirFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		key, err := datadir.Key(*dir)
		if err != nil {
			return err
		}
		id, err := peer.IDFromPrivateKey(key)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintln(cmd.OutOrStdout(), id)
		return err
	}
	return cmd
}

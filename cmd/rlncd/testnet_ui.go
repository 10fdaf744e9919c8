package main

import (
	"fmt"
	"net"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/ui"
	"github.com/rlncd/rlncd/internal/web"
)

func addUIFlags(cmd *cobra.Command) watch {
	wanted := cmd.Flags().Bool("ui", false, "show the run in a browser, and keep its replay up until interrupted")
	address := cmd.Flags().String("ui-listen", "127.0.0.1:0", "serve that page at `HOST:PORT`; implies --ui")
	return func() (testnet.Observer, func() error, error) {
		if !*wanted && !cmd.Flags().Changed("ui-listen") {
			return nil, nil, nil
		}
		if _, _, err := net.SplitHostPort(*address); err != nil {
			return nil, nil, badInput(fmt.Errorf("--ui-listen: expected HOST:PORT, such as 127.0.0.1:8080, found %q", *address))
		}
		view := &ui.View{}
		server, err := web.Serve(*address, view.Handler())
		if err != nil {
			return nil, nil, fmt.Errorf("--ui-listen: %w", err)
		}
		cmd.PrintErrf("Watch the run at http://%s/\n", server.Addr())
		return view.Observe, func() error {
			if view.Ended() {
				cmd.PrintErrf("\nThe replay stays at http://%s/ until you press Ctrl-C.\n", server.Addr())
				<-cmd.Context().Done()
			}
			return server.Close()
		}, nil
	}
}

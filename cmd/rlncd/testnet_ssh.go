package main

import (
	"errors"
	"fmt"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet/ssh"
	"github.com/rlncd/rlncd/testnet"
)

// addSSHFlags gives cmd the flags of the ssh driver. Once they are parsed, pick returns
// that driver's options if it is wanted, and else refuses those flags.
func addSSHFlags(cmd *cobra.Command) (pick func(wanted bool) (testnet.SSHOptions, error)) {
	o, flags := testnet.SSHOptions{Notify: func(message string) { cmd.PrintErrln(message) }}, cmd.Flags()
	file := flags.String("hosts", "", "for ssh: place the nodes by the lines NODE=[USER@]HOST[:UDP_PORT] in `FILE`")
	flags.BoolVar(&o.Emulate, "emulate", false, "for ssh: add the scenario's rates, delays and losses on top of the real links")
	flags.StringArrayVar(&o.Binaries, "binary", nil, "for ssh: copy the rlncd in `FILE` to the hosts that it is built for (repeatable)")
	return func(wanted bool) (_ testnet.SSHOptions, err error) {
		switch {
		case wanted && *file != "":
			o.Hosts, err = testnet.ReadHosts(*file)
		case wanted:
			err = errors.New("--driver ssh needs --hosts FILE, with a line such as s=me@192.0.2.1 for each node")
		case *file != "" || o.Emulate || len(o.Binaries) > 0:
			err = errors.New("--hosts, --emulate and --binary are only for --driver ssh")
		}
		return o, badInput(err)
	}
}

func withSSHHint(err error) error {
	if errors.Is(err, testnet.ErrNoMinCut) {
		return fmt.Errorf("%w: add --emulate, or --set expect.min_share=0%%", err)
	}
	if p, ok := errors.AsType[*testnet.PlatformError](err); ok {
		return fmt.Errorf("%w\nAdd --binary FILE, from a release's archive or from: CGO_ENABLED=0 GOOS=%s GOARCH=%s go build -o FILE ./cmd/rlncd", err, p.OS, p.Arch)
	}
	return err
}

func newSuperviseCommand() *cobra.Command {
	return &cobra.Command{
		Use: "supervise DIR", Short: "Run a host's nodes for the ssh driver", Hidden: true, Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// A connection that breaks must not end the supervisor before its nodes.
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGHUP, syscall.SIGPIPE)
			defer stop()
			return ssh.Supervise(ctx, args[0], cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
}

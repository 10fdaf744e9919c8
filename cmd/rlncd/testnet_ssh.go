package main

import (
	"context"
	"errors"
	"fmt"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/ssh"
)

// addSSHFlags gives cmd the flags of the ssh driver. Once they are parsed, pick returns
// that driver if it is wanted, and else refuses those flags.
func addSSHFlags(cmd *cobra.Command) (pick func(wanted bool) (testnet.Driver, error)) {
	bed, flags := ssh.Testbed{Notify: func(message string) { cmd.PrintErrln(message) }}, cmd.Flags()
	file := flags.String("hosts", "", "for ssh: place the nodes by the lines NODE=[USER@]HOST[:UDP_PORT] in `FILE`")
	flags.BoolVar(&bed.Emulate, "emulate", false, "for ssh: add the scenario's rates, delays and losses on top of the real links")
	flags.StringArrayVar(&bed.Binaries, "binary", nil, "for ssh: copy the rlncd in `FILE` to the hosts that it is built for (repeatable)")
	return func(wanted bool) (_ testnet.Driver, err error) {
		switch {
		case !wanted && (*file != "" || bed.Emulate || len(bed.Binaries) > 0):
			return nil, badInput(errors.New("--hosts, --emulate and --binary are only for --driver ssh"))
		case !wanted:
			return nil, nil
		case *file == "":
			return nil, badInput(errors.New("--driver ssh needs --hosts FILE, with a line such as s=me@192.0.2.1 for each node"))
		}
		if bed.Hosts, err = hostfile.Read(*file); err != nil {
			return nil, badInput(err)
		}
		if err := bed.CheckBinaries(cmd.Context()); err != nil {
			return nil, badInput(fmt.Errorf("--binary: %w", err))
		}
		return func(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (*testnet.Result, error) {
			// The scenarios of a sweep may each use only some of the entries.
			if err := bed.Hosts.CheckNames(s); err != nil && cmd.Name() != "sweep" {
				return nil, badInput(err)
			}
			if err := bed.Check(s); err != nil {
				return nil, badInput(withSSHHint(err))
			}
			r, err := bed.Run(ctx, s, observe)
			return r, withSSHHint(err)
		}, nil
	}
}

func withSSHHint(err error) error {
	if errors.Is(err, ssh.ErrNoMinCut) {
		return fmt.Errorf("%w: add --emulate, or --set expect.min_share=0%%", err)
	}
	if p, ok := errors.AsType[*ssh.PlatformError](err); ok {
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

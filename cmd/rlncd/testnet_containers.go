package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/docker"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// defaultImage is the name that the Dockerfile's image gets from the compose file.
const defaultImage = "rlncd"

func newImageCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "image [NAME]",
		Short: "Make a Docker image of this program",
		Long: `Make a Docker image of this program, named rlncd unless NAME is given.
It is like the Dockerfile's, but needs no registry and no source. Linux only.`,
		Example: `  rlncd testnet image
  docker save rlncd | ssh worker docker load`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := append(args, defaultImage)[0]
			if err := docker.Import(name); err != nil {
				return err
			}
			_, err := fmt.Fprintln(cmd.OutOrStdout(), name)
			return err
		},
	}
}

func newAgentCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "agent", Short: "Be one node of a scenario, in a container", Hidden: true, Args: cobra.NoArgs}
	dir := addDataDirFlag(cmd)
	stdio := cmd.Flags().Bool("stdio", false, "obey standard input, not a socket, and end with it")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		a := agent.New(*dir, newDaemonLogger(config.Default().Log, cmd.ErrOrStderr()))
		defer a.Close()
		if !*stdio {
			return a.Listen(cmd.Context())
		}
		return a.Serve(cmd.Context(), struct {
			io.ReadCloser
			io.Writer
		}{io.NopCloser(cmd.InOrStdin()), cmd.OutOrStdout()})
	}
	return cmd
}

func newConductCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "conduct", Short: "Play a compose file's scenario on its nodes", Hidden: true, Args: cobra.NoArgs}
	sets, run := addSetFlags(cmd), addRunFlags(cmd)
	cmd.RunE = func(*cobra.Command, []string) error {
		text := os.Getenv(render.ScenarioVariable)
		if text == "" {
			return badInput(errors.New("this is the service \"experiment\" of a compose file: 'rlncd testnet render' writes one"))
		}
		s, err := scenario.Parse(render.ScenarioVariable, []byte(text), sets()...)
		if err != nil {
			return badInput(err)
		}
		return run(conduct.Compose(s, "/nodes").Run, s, printResult)
	}
	return cmd
}

package main

import (
	"errors"
	"fmt"
	"io"
	"net"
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
	cmd := &cobra.Command{Use: "agent", Short: "Be one node of a scenario, in a container or on a host", Hidden: true, Args: cobra.NoArgs}
	dir := addDataDirFlag(cmd)
	stdio := cmd.Flags().Bool("stdio", false, "obey standard input, not a socket, and end with it")
	tokenFile := cmd.Flags().String("token-file", "", "obey TCP connections that start with the content of `FILE`, not a socket")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		a := agent.New(*dir, newDaemonLogger(config.Default().Log, cmd.ErrOrStderr()))
		defer a.Close()
		if *stdio {
			return a.Serve(cmd.Context(), struct {
				io.ReadCloser
				io.Writer
			}{io.NopCloser(cmd.InOrStdin()), cmd.OutOrStdout()})
		}
		if *tokenFile == "" {
			return a.ListenSocket(cmd.Context())
		}
		token, err := os.ReadFile(*tokenFile)
		if err != nil {
			return err
		}
		listener, err := net.Listen("tcp", fmt.Sprint(":", render.Port))
		if err != nil {
			return err
		}
		return a.ListenTCP(cmd.Context(), listener, token)
	}
	return cmd
}

func newConductCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "conduct", Short: "Play the scenario of a compose file or a stack on its nodes", Hidden: true, Args: cobra.NoArgs}
	sets, run := addSetFlags(cmd), addRunFlags(cmd)
	tokenFile := cmd.Flags().String("token-file", "", "reach a stack's nodes over TCP, with the token in `FILE`")
	cmd.RunE = func(*cobra.Command, []string) error {
		text := render.ScenarioText(os.Getenv)
		if text == "" {
			return badInput(errors.New("this is the service \"experiment\" of a compose file or a stack: 'rlncd testnet render' writes one"))
		}
		s, err := scenario.Parse(render.ScenarioVariable, []byte(text), sets()...)
		if err != nil {
			return badScenario(err)
		}
		if *tokenFile == "" {
			return run(conduct.Compose(s, "/nodes").Run, s, printResult)
		}
		token, err := os.ReadFile(*tokenFile)
		if err != nil {
			return err
		}
		return run(conduct.Swarm(s, token).Run, s, printResult)
	}
	return cmd
}

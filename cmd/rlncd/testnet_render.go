package main

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

type renderOptions struct {
	format, out, image, build, hostFile string
	hosts                               []string
}

func newRenderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "render SCENARIO",
		Short: "Write a compose file, a Swarm stack or a folder for each host",
		Long: `Write the files that deploy a scenario.

  compose  one file, which plays the whole scenario on one machine
  swarm    a stack with fresh keys, for several machines; links are emulated
  hosts    a folder for each node with its key, config and systemd unit; links are real

` + scenarioHelp(),
		Example: `  rlncd testnet render diamond > docker-compose.yml
  rlncd testnet render diamond --format swarm --host s=manager --host t=worker1 --out stack
  rlncd testnet render chain:2 --format hosts --host s=nat --host r1=relay.example.org --host t=192.0.2.7:4002 --out hosts`,
		Args: cobra.ExactArgs(1),
	}
	var o renderOptions
	load, pick, flags := addScenarioFlags(cmd), addFormatFlag(cmd, "compose", "swarm", "hosts"), cmd.Flags()
	flags.StringVar(&o.out, "out", "", "write into `DIR`, which must be new or empty (compose prints its file without it)")
	flags.StringArrayVar(&o.hosts, "host", nil, "place a node by `NODE=HOST[:PORT]`, or NODE=nat if it can only dial out (repeatable)")
	flags.StringVar(&o.hostFile, "hosts", "", "read those from `FILE`, one on each line")
	flags.StringVar(&o.image, "image", defaultImage, "run the containers from `IMAGE`")
	flags.StringVar(&o.build, "build", "", "let compose build the image from the source in `DIR`")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if o.format, err = pick(); err != nil {
			return err
		}
		s, err := load(args[0])
		if err != nil {
			return err
		}
		files, err := o.render(s)
		if err != nil {
			return badInput(err)
		}
		if o.format != "compose" && len(s.Events) > 0 {
			cmd.PrintErrln("These files do not play the scenario's events: every node and every attack starts at once.")
		}
		return o.write(cmd, files)
	}
	return cmd
}

func (o renderOptions) render(s *scenario.Scenario) ([]render.File, error) {
	hosts, err := o.allHosts()
	switch {
	case err != nil:
		return nil, err
	case o.format == "compose" && len(hosts) > 0:
		return nil, errors.New("compose runs on one machine: for hosts, add --format swarm or --format hosts")
	case o.format == "compose":
		text, err := render.Compose(s, o.image, o.build)
		return []render.File{{Path: "docker-compose.yml", Content: text}}, err
	case o.build != "":
		return nil, errors.New("--build is only for --format compose")
	case o.out == "":
		return nil, fmt.Errorf("--format %s writes several files: add --out DIR", o.format)
	case o.format == "swarm":
		return render.Swarm(s, o.image, hosts)
	}
	return render.Hosts(s, hosts)
}

func (o renderOptions) allHosts() ([]string, error) {
	if o.hostFile == "" {
		return o.hosts, nil
	}
	text, err := document.ReadText(o.hostFile)
	for line := range strings.Lines(text) {
		if entry, _, _ := strings.Cut(line, "#"); strings.TrimSpace(entry) != "" {
			o.hosts = append(o.hosts, strings.TrimSpace(entry))
		}
	}
	return o.hosts, err
}

func (o renderOptions) write(cmd *cobra.Command, files []render.File) error {
	if o.out == "" {
		_, err := cmd.OutOrStdout().Write(files[0].Content)
		return err
	}
	if err := render.Write(o.out, files); errors.Is(err, fs.ErrExist) {
		return badInput(fmt.Errorf("%s is not empty, and nothing is overwritten: choose another --out", o.out))
	} else if err != nil {
		return err
	}
	for _, f := range files {
		fmt.Fprintln(cmd.OutOrStdout(), filepath.Join(o.out, f.Path))
	}
	return nil
}

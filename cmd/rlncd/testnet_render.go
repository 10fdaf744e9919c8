package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

type renderOptions struct {
	format, out, image, build, hostFile string
	hosts                               []string
	force                               bool
}

func newRenderCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "render SCENARIO",
		Short: "Write a compose file, a Swarm stack or a folder for each host",
		Long: `Write the files that deploy a scenario.

  compose  one file, which plays the whole scenario on one machine
  swarm    for several machines, with emulated links: experiment.yml plays the
           scenario, and stack.yml keeps its nodes running
  hosts    a folder for each node with its key, config and systemd unit; links are real

Rendering into the same folder again keeps the nodes' keys.

` + scenarioHelp(),
		Example: `  rlncd testnet render diamond > docker-compose.yml
  rlncd testnet render diamond --format swarm --host s=manager --host t=worker1 --out stack
  rlncd testnet render chain:2 --format hosts --host s=nat --host r1=relay.example.org --host t=192.0.2.7:4002 --out hosts`,
		Args: cobra.ExactArgs(1),
	}
	var o renderOptions
	load, pick, flags := addScenarioFlags(cmd), addFormatFlag(cmd, "compose", "swarm", "hosts"), cmd.Flags()
	flags.StringVar(&o.out, "out", "", "write into `DIR`, which is new, empty or from an earlier render (compose prints its file without it)")
	flags.BoolVar(&o.force, "force", false, "replace the files in --out that differ, except keys")
	flags.StringArrayVar(&o.hosts, "host", nil, "place a node by `NODE=HOST[:PORT]`, or NODE=nat if it can only dial out; NODE * is all others (repeatable)")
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
		if o.format == "hosts" && len(s.Events) > 0 {
			cmd.PrintErrln("These files do not play the scenario's events: every node and every attack starts at once. 'rlncd testnet run --driver ssh' plays them.")
		}
		if parts := render.LeftOutOfStack(s); o.format == "swarm" && len(parts) > 0 {
			cmd.PrintErrf("experiment.yml plays the whole scenario. stack.yml leaves out its %s.\n", strings.Join(parts, "; its "))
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
	case o.format == "compose" && !hosts.Empty():
		return nil, errors.New("compose runs on one machine: for hosts, add --format swarm or --format hosts")
	case o.format == "compose":
		text, err := render.Compose(s, o.image, o.build)
		return []render.File{{Path: "docker-compose.yml", Content: text}}, err
	case o.build != "":
		return nil, errors.New("--build is only for --format compose")
	case o.out == "":
		return nil, fmt.Errorf("--format %s writes several files: add --out DIR", o.format)
	case o.format == "swarm":
		return render.Swarm(s, o.image, hosts, render.Folder(o.out))
	}
	return render.Hosts(s, hosts, render.Folder(o.out))
}

func (o renderOptions) allHosts() (hosts *hostfile.File, err error) {
	if hosts = new(hostfile.File); o.hostFile != "" {
		if hosts, err = hostfile.Read(o.hostFile); err != nil {
			return nil, err
		}
	}
	return hosts, hosts.Add(o.hosts...)
}

func (o renderOptions) write(cmd *cobra.Command, files []render.File) error {
	if o.out == "" {
		_, err := cmd.OutOrStdout().Write(files[0].Content)
		return err
	}
	switch err := render.Folder(o.out).Write(files, o.force); {
	case errors.Is(err, render.ErrOtherFiles):
		return badInput(fmt.Errorf("%w: choose another --out", err))
	case errors.Is(err, render.ErrDiffers):
		return badInput(fmt.Errorf("%w, and nothing is overwritten: add --force, which keeps the keys, or choose another --out", err))
	case err != nil:
		return err
	}
	for _, f := range files {
		fmt.Fprintln(cmd.OutOrStdout(), filepath.Join(o.out, f.Path))
	}
	return nil
}

package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/topology"
	"github.com/rlncd/rlncd/internal/units"
)

// manyDaemons is the size from which the sim driver is advised.
const manyDaemons = 50

func newImportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Print a scenario made from a real network's topology",
		Long: `Print a scenario made from a real network's topology. FILE, or - for standard input, is
recognised by its content: GraphML or GML (Topology Zoo, Shadow), NetJSON, Freifunk's
meshviewer.json, containerlab, Graphviz dot, or an edge list as text, CSV or JSON.

The scenario has the largest connected part, with parallel edges merged and no self-loops.
Standard error says what was left out or assumed.`,
		Example: `  rlncd testnet import Geant2012.graphml --source DE --sinks all > geant.yaml
  rlncd testnet import meshviewer.json --rate 20mbit --max-loss 80% --sinks 10 > mesh.yaml
  rlncd testnet import Cogentco.gml --nodes 12 > twelve.yaml
  rlncd testnet run geant.yaml --driver sim`,
		Args: cobra.ExactArgs(1),
	}
	options := addImportFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		o, err := options()
		if err != nil {
			return badInput(err)
		}
		name, data, err := readTopology(cmd, args[0])
		if err != nil {
			return badInput(err)
		}
		imported, err := topology.Import(name, data, o)
		switch {
		case errors.Is(err, topology.ErrNoUnit):
			return badInput(fmt.Errorf("%w: write one, or give the file's units with --units, as in --units mbit,ms,%% or --units fraction", err))
		case errors.Is(err, topology.ErrTooLarge):
			return badInput(fmt.Errorf("%w: --nodes N keeps the N nearest to the source", err))
		case err != nil:
			return badInput(err)
		}
		for _, note := range imported.Notes {
			cmd.PrintErrln(note)
		}
		if len(imported.Scenario.Nodes) > manyDaemons {
			cmd.PrintErrln("Run it with --driver sim, since so many real daemons would wait for this machine's CPUs.")
		}
		_, err = cmd.OutOrStdout().Write(imported.YAML)
		return err
	}
	return cmd
}

// addImportFlags returns a function that gives the options once the flags are parsed.
func addImportFlags(cmd *cobra.Command) func() (topology.Options, error) {
	var o topology.Options
	f := cmd.Flags()
	f.SortFlags = false
	text := func(name, usage string, read func([]byte) error) {
		f.Func(name, usage, func(value string) error { return read([]byte(value)) })
	}
	f.StringVar(&o.Source, "source", "", "send from the node with this `NAME`, label or id (default: the best connected)")
	text("sinks", fmt.Sprintf("receive at `all|COUNT|NAME,...` (default: %d, drawn from the seed)", topology.DefaultSinks), o.Sinks.UnmarshalText)
	f.Uint64Var(&o.Seed, "seed", 1, "draw the sinks from the seed `N`, which is also the scenario's")
	text("size", "send `SIZE` bytes (default: up to 8MiB, less on a large or slow network)", o.Size.UnmarshalText)
	text("rate", "give this `RATE` to links without one (default: the others' median, or 100mbit)", o.Rate.UnmarshalText)
	text("delay", "give this `DELAY` to links without one or coordinates (default: the others' median, or 1ms)", func(value []byte) error {
		o.Delay = new(units.Duration)
		return o.Delay.UnmarshalText(value)
	})
	text("loss", "give this `LOSS` to links without one (default: 0%)", o.Loss.UnmarshalText)
	text("units", "read bare numbers in these `UNITS`, such as mbit,ms,% or fraction", o.Units.UnmarshalText)
	f.Float64Var(&o.Scale, "scale", 1, "multiply the file's rates by this `FACTOR`, such as 0.01")
	text("max-loss", "leave out the links with more than this `LOSS` either way", func(value []byte) error {
		o.MaxLoss = new(units.Percent)
		return o.MaxLoss.UnmarshalText(value)
	})
	f.IntVar(&o.Nodes, "nodes", 0, "keep only the `N` nodes nearest to the source")
	f.IntVar(&o.HostsPerNode, "hosts-per-node", 0, "put `N` hosts at each node, as Shadow does (default: 1, or 2 at a lone node)")
	return func() (topology.Options, error) {
		for _, rule := range []struct {
			flag, want string
			met        bool
		}{
			{"size", "above 0", o.Size > 0},
			{"rate", "above 0", o.Rate > 0},
			{"loss", "below 100%", o.Loss < 1},
			{"scale", "a number above 0", o.Scale > 0 && !math.IsInf(o.Scale, 0)},
			{"nodes", "at least 2", o.Nodes >= 2},
			{"hosts-per-node", "at least 1", o.HostsPerNode >= 1},
		} {
			if f.Changed(rule.flag) && !rule.met {
				return o, fmt.Errorf("--%s must be %s", rule.flag, rule.want)
			}
		}
		return o, nil
	}
}

// readTopology reads no further than it takes to tell that a file is too large.
func readTopology(cmd *cobra.Command, path string) (name string, data []byte, err error) {
	name, in := "stdin", cmd.InOrStdin()
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, in = path, file
	}
	data, err = io.ReadAll(io.LimitReader(in, document.MaxBytes+1))
	return name, data, err
}

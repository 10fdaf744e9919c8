package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// scenarioKeys are those that a scenario has and a config does not.
var scenarioKeys = []string{"nodes", "workload", "events", "expect", "name", "seed"}

func newCheckCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check FILE...",
		Short: "Check configs and scenarios without running them",
		Long: `Check configs and scenarios without running them. A file's keys tell which it is.
A fault is shown with its line and the likely fix, and the exit status is 2.
RLNCD_* variables are ignored. A built-in scenario's name counts as a file.`,
		Example: `  rlncd check rlncd.yaml scenario.yaml
  rlncd check --print butterfly > mine.yaml`,
		Args: cobra.MinimumNArgs(1),
	}
	resolved := cmd.Flags().Bool("print", false, "print the file as it was understood, with every default")
	cmd.RunE = func(cmd *cobra.Command, files []string) error {
		if *resolved && len(files) > 1 {
			return badInput(errors.New("--print takes one file"))
		}
		var faults []error
		for _, file := range files {
			faults = append(faults, checkFile(cmd.OutOrStdout(), file, *resolved))
		}
		return errors.Join(faults...)
	}
	return cmd
}

func checkFile(out io.Writer, file string, resolved bool) error {
	summary, toYAML, err := loadEither(file)
	if err != nil {
		return badInput(err)
	}
	text := fmt.Appendf(nil, "%s: a valid %s\n", file, summary)
	if resolved {
		if text, err = toYAML(); err != nil {
			return err
		}
	}
	_, err = out.Write(text)
	return err
}

func loadEither(file string) (summary string, toYAML func() ([]byte, error), err error) {
	doc, err := document.Read(file)
	if err != nil && !errors.Is(err, os.ErrNotExist) && !scenario.IsBuiltin(file) {
		return "", nil, err
	}
	var s *scenario.Scenario
	switch {
	case err != nil:
		s, err = scenario.Load(file)
	case slices.ContainsFunc(scenarioKeys, func(key string) bool { return doc.Has(document.At(key)) }):
		s, err = scenario.FromDocument(file, doc)
	default:
		// Load parses the file again, which is cheap only if it has a config's shape.
		if err := cmp.Or(doc.CheckVersion(config.Version), doc.Decode(new(config.Default()))); err != nil {
			return "", nil, err
		}
		c, err := config.Load(file, nil)
		return "config", c.YAML, err
	}
	if err != nil {
		return "", nil, err
	}
	return fmt.Sprintf("scenario (nodes: %d, links: %d, min-cut: %.4g Mbit/s)", len(s.Nodes), len(s.Links), s.Initial().MinCut().Mbit()), s.YAML, nil
}

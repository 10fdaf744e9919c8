package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/graph"
)

func newGraphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph SCENARIO",
		Short: "Print a scenario's topology as Mermaid or dot",
		Long:  "Print a scenario's topology as Mermaid or dot.\n\n" + scenarioHelp(),
		Example: `  rlncd testnet graph butterfly
  rlncd testnet graph mesh:12 --format dot | dot -Tsvg > mesh.svg`,
		Args: cobra.ExactArgs(1),
	}
	load, pick := addScenarioFlags(cmd), addFormatFlag(cmd, "mermaid", "dot")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format, err := pick()
		if err != nil {
			return err
		}
		s, err := load(args[0])
		if err != nil {
			return err
		}
		draw := graph.Mermaid
		if format == "dot" {
			draw = graph.Dot
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), draw(s))
		return err
	}
	return cmd
}

// addFormatFlag gives cmd the flag --format. The first of formats is the default.
func addFormatFlag(cmd *cobra.Command, formats ...string) (pick func() (string, error)) {
	given := cmd.Flags().String("format", formats[0], "write this `FORMAT`: "+strings.Join(formats, ", "))
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions(formats, cobra.ShellCompDirectiveNoFileComp)) // the flag exists
	return func() (format string, err error) {
		if err := document.Choose(&format, []byte(*given), formats...); err != nil {
			return "", badInput(fmt.Errorf("--format: %w", err))
		}
		return format, nil
	}
}

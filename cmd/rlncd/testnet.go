package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// watch prepares to observe a run. It returns nils if its flags do not ask
// for that. stop is called after the run and its output, however it ended.
type watch func() (observe testnet.Observer, stop func() error, err error)

func newTestnetCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "testnet",
		Short: "Run experiments on emulated networks",
		Long:  "Run experiments on emulated networks.\n\n" + scenarioHelp(),
		// With these, cobra refuses an unknown subcommand instead of showing the help.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(
		newTestnetRunCommand(), newSweepCommand(), newReportCommand(), newGraphCommand(), newImportCommand(), newLinkCommand(),
		newRenderCommand(), newImageCommand(), newAgentCommand(), newConductCommand(), newSuperviseCommand(),
	)
	return cmd
}

// scenarioHelp explains the argument SCENARIO.
func scenarioHelp() string {
	var b strings.Builder
	b.WriteString("SCENARIO is a file ('rlncd init --scenario' writes one) or a built-in name:\n")
	for _, s := range scenario.Builtins {
		name, size := s.Name, ""
		if s.Size > 0 {
			name, size = name+"[:N]", fmt.Sprintf(" (N = %d)", s.Size)
		}
		fmt.Fprintf(&b, "\n  %-14s %s%s", name, s.Summary, size)
	}
	return b.String()
}

// addScenarioFlags gives cmd the flags --seed and --set. Once they are parsed,
// load returns a resolved scenario, or an error marked as bad input.
func addScenarioFlags(cmd *cobra.Command) (load func(ref string) (*scenario.Scenario, error)) {
	sets := addSetFlags(cmd)
	return func(ref string) (*scenario.Scenario, error) {
		s, err := scenario.Load(ref, sets()...)
		return s, badScenario(err)
	}
}

// addSetFlags is addScenarioFlags for a command that loads its scenarios itself.
func addSetFlags(cmd *cobra.Command) (overrides func() []string) {
	cmd.ValidArgsFunction = func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		var names []string
		for _, s := range scenario.Builtins {
			names = append(names, s.Name+"\t"+s.Summary)
		}
		return names, cobra.ShellCompDirectiveDefault
	}
	seed := cmd.Flags().Uint64("seed", 0, "use the seed `N` in place of the scenario's")
	sets := cmd.Flags().StringArray("set", nil, "override the scenario by `PATH=VALUE`, such as 'links.*.loss=20%' (repeatable)")
	return func() []string {
		if cmd.Flags().Changed("seed") {
			return append(slices.Clone(*sets), fmt.Sprint("seed=", *seed))
		}
		return *sets
	}
}

// badScenario is badInput for an error from loading a scenario. It names an override as the flag that gave it.
func badScenario(err error) error {
	if at, ok := errors.AsType[*document.Error](err); ok {
		if set, ok := scenario.OverrideOf(at); ok {
			err = &document.Error{Origin: "--set " + set, Path: at.Path, Err: at.Err}
		}
	}
	return badInput(err)
}

package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
)

var (
	//go:embed templates/config.yaml
	configTemplate string
	//go:embed templates/scenario.yaml
	scenarioTemplate string
)

func newInitCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "init [FILE|-]",
		Short: "Write a commented config or scenario to start from",
		Long: `Write a commented config to FILE, by default rlncd.yaml. With --scenario, write
a scenario, by default scenario.yaml. An existing file is never overwritten.`,
		Example: `  rlncd init
  rlncd init --scenario experiment.yaml
  rlncd init - | less`,
		Args: cobra.MaximumNArgs(1),
	}
	asScenario := cmd.Flags().Bool("scenario", false, "write a scenario instead of a config")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		file, text, use := "rlncd.yaml", configTemplate, "rlncd run --config"
		if *asScenario {
			file, text, use = "scenario.yaml", scenarioTemplate, "rlncd testnet run"
		}
		if len(args) == 1 {
			file = args[0]
		}
		if file != "-" {
			if err := writeNewFile(file, text); err != nil {
				return err
			}
			text = fmt.Sprintf("Wrote %s. Edit it, then: %s %[1]s\n", file, use)
		}
		_, err := fmt.Fprint(cmd.OutOrStdout(), text)
		return err
	}
	return cmd
}

func writeNewFile(name, text string) error {
	f, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, os.ErrExist) {
		return badInput(fmt.Errorf("%s exists already: remove it, or name another file", name))
	} else if err != nil {
		return badInput(err)
	}
	_, err = f.WriteString(text)
	if err = errors.Join(err, f.Close()); err != nil {
		return errors.Join(err, os.Remove(name))
	}
	return nil
}

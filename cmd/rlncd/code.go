package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/codetool"
	"github.com/rlncd/rlncd/subspace"
)

func newCodeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "code",
		Short: "Size, bound, list, encode and decode subspace codes",
		Long: `Study the codes that the daemon uses, and choose their parameters.

A codeword is an r-dimensional subspace of GF(q)^n: a generation of r rows with
n symbols each. d is the injection distance; a code corrects any d-1 lost or
false rows. No daemon is needed.`,
		Example: `  rlncd code info -q 256 -n 1154 -r 32 -d 3
  rlncd code list -q 2 -n 6 -r 3 -d 2 | rlncd code decode -q 2 -n 6 -r 3 -d 2`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newCodeInfo(), newCodeBalls(), newCodeBounds(), newCodeCover(), newCodeSimulate(),
		newCodeList(), newCodeEncode(), newCodeDecode())
	return cmd
}

// codeCommand is a subcommand of code, with the flags that they share.
type codeCommand struct {
	*cobra.Command
	params codetool.CodeParams
	limit  float64
	family string
	json   bool
	// cheaper names the flags that ask for less work, if there are any.
	cheaper string
}

// newCodeSubcommand gives cmd the flags that name a Grassmannian.
func newCodeSubcommand(cmd *cobra.Command) *codeCommand {
	c := &codeCommand{Command: cmd}
	if cmd.Args == nil {
		cmd.Args = cobra.NoArgs
	}
	cmd.Flags().SortFlags = false
	c.required(&c.params.Q, "field", "q", "order of the field: a prime power up to 256")
	c.required(&c.params.N, "length", "n", "symbols in a row")
	c.required(&c.params.R, "dimension", "r", "dimension of a codeword: rows in a generation")
	return c
}

func (c *codeCommand) required(value *int, name, short, usage string) {
	c.Flags().IntVarP(value, name, short, 0, usage)
	cobra.CheckErr(c.MarkFlagRequired(name))
}

func (c *codeCommand) withDistance() *codeCommand {
	c.required(&c.params.D, "distance", "d", "minimum injection distance, 1 to min(r, n-r)")
	return c
}

func (c *codeCommand) withFamily() *codeCommand {
	c.Flags().StringVar(&c.family, "family", "augmented", "the code: augmented, kk or skachek")
	return c
}

func (c *codeCommand) withJSON() *codeCommand {
	c.Flags().BoolVar(&c.json, "json", false, "print one JSON object, with every digit")
	return c
}

// given returns value if its flag was set, and nil otherwise.
func (c *codeCommand) given(flag string, value *int) *int {
	if c.Flags().Changed(flag) {
		return value
	}
	return nil
}

// run finishes the command with its job. The job may be deep in arithmetic or
// blocked on input, so an interrupt abandons it to the program's exit.
func (c *codeCommand) run(job func(args []string) error) *cobra.Command {
	c.Flags().Float64Var(&c.limit, "work-limit", subspace.DefaultWorkLimit, "most `steps` for one computation, or inf; the default is a few seconds")
	c.RunE = func(cmd *cobra.Command, args []string) error {
		if !(c.limit > 0) {
			return badInput(fmt.Errorf("--work-limit %v: want a positive number, such as 1e11", c.limit))
		}
		done := make(chan error, 1)
		go func() { done <- job(args) }()
		select {
		case err := <-done:
			return c.classify(err)
		case <-cmd.Context().Done():
			return errors.New("interrupted")
		}
	}
	return c.Command
}

// runCode is run for a job on the code that the flags name.
func (c *codeCommand) runCode(job func(code *codetool.Code, args []string) error) *cobra.Command {
	return c.run(func(args []string) error {
		code, err := codetool.NewCode(c.params, c.family, c.limit)
		if err != nil {
			c.cheaper = ""
			return err
		}
		return job(code, args)
	})
}

// classify blames the input for all but the work limit and failed writes.
func (c *codeCommand) classify(err error) error {
	if errors.Is(err, subspace.ErrWorkLimit) {
		if c.cheaper != "" {
			return fmt.Errorf("%w; raise --work-limit, or %s", err, c.cheaper)
		}
		return fmt.Errorf("%w; raise --work-limit to go on", err)
	}
	if failed, ok := errors.AsType[*fs.PathError](err); ok && failed.Op == "write" {
		return failed
	}
	return badInput(err)
}

// print writes a report, and tells on stderr what the work limit kept out of it.
func (c *codeCommand) print(report fmt.Stringer, err error) error {
	if err != nil {
		return err
	}
	if c.json {
		err = json.NewEncoder(c.OutOrStdout()).Encode(report)
	} else {
		_, err = io.WriteString(c.OutOrStdout(), report.String())
	}
	if partial, ok := report.(interface{ Omissions() []error }); ok {
		for _, omission := range partial.Omissions() {
			c.PrintErrln("rlncd: left out", c.classify(omission))
		}
	}
	return err
}

// read gives use the file named in args, or standard input for none or "-".
func (c *codeCommand) read(args []string, use func(io.Reader) error) error {
	if len(args) == 0 || args[0] == "-" {
		return use(c.InOrStdin())
	}
	file, err := os.Open(args[0])
	if err != nil {
		return err
	}
	defer file.Close()
	return use(file)
}

package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/codetool"
	"github.com/rlncd/rlncd/subspace"
)

func newCodeInfo() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "info -q Q -n N -r R -d D",
		Short: "Show code sizes, packet size, overhead and rows corrected",
		Example: `  rlncd code info -q 256 -n 1154 -r 32 -d 3     # the daemon's defaults
  rlncd code info -q 2 -n 8 -r 4 -d 2 --json`,
	}).withDistance().withJSON()
	return c.run(func([]string) error { return c.print(codetool.NewInfo(c.params, c.json, c.limit)) })
}

func newCodeBalls() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:     "balls -q Q -n N -r R",
		Short:   "Count the subspaces in spheres, balls and their intersections",
		Example: "  rlncd code balls -q 2 -n 6 -r 3",
	}).withJSON()
	return c.run(func([]string) error { return c.print(codetool.NewBalls(c.params.Params, c.limit)) })
}

func newCodeBounds() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "bounds -q Q -n N -r R --rho RHO",
		Short: "Bound the size of the smallest code with a covering radius",
		Long: `Compute every lower and upper bound on K_C, the size of the smallest code that
has each subspace within injection distance rho of a codeword.

Each bound has the work limit to itself. One that is over it is left out (null
in JSON) and named on standard error; the exit status is still 0.`,
		Example: "  rlncd code bounds -q 2 -n 8 -r 4 --rho 1",
	})
	var rho int
	c.required(&rho, "rho", "", "covering radius, above 0 and below min(r, n-r)")
	return c.withJSON().run(func([]string) error { return c.print(codetool.NewBounds(c.params.Params, rho, c.limit)) })
}

func newCodeCover() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "cover -q Q -n N -r R (--rho RHO | --check FILE)",
		Short: "Build a covering code, or measure the covering radius of one",
		Long: `Build a code with covering radius rho or less, or read one, and measure its
radius on every subspace.

Methods:
  greedy    an augmented KK code, then the best word each time (Proposition 10)
  extend-n  a greedy code for n-1 and rho-1, with a zero column (Lemma 8)
  extend-r  a greedy code for r-1 and rho-1, with one more row (Lemma 8)
  permuted  permuted liftings of a rank-metric covering (Proposition 12)`,
		Example: `  rlncd code cover -q 2 -n 6 -r 3 --rho 1
  rlncd code cover -q 2 -n 5 -r 2 --rho 1 --method permuted --list > cover.jsonl
  rlncd code list -q 2 -n 6 -r 3 -d 2 | rlncd code cover -q 2 -n 6 -r 3 --check -`,
	})
	rho := c.Flags().Int("rho", 0, "build a code with this covering radius")
	method := c.Flags().String("method", "greedy", "greedy, extend-n, extend-r or permuted")
	list := c.Flags().Bool("list", false, `print only the words built, a line {"rows": [...]} for each`)
	check := c.Flags().String("check", "", "measure the code in this JSON Lines `file`, or - for standard input")
	c.withJSON().MarkFlagsOneRequired("rho", "check")
	for _, flag := range []string{"rho", "method", "list"} {
		c.MarkFlagsMutuallyExclusive("check", flag)
	}
	c.MarkFlagsMutuallyExclusive("list", "json")
	return c.run(func([]string) (err error) {
		p, built := c.params.Params, c.given("rho", rho)
		var code []subspace.Space
		if built != nil {
			code, err = codetool.BuildCover(p, *rho, *method, c.limit)
		} else {
			*method = "given"
			err = c.read([]string{*check}, func(in io.Reader) error {
				code, err = codetool.ReadCode(p, in)
				return err
			})
		}
		switch {
		case err != nil:
			return err
		case *list:
			return codetool.WriteCode(c.OutOrStdout(), code)
		}
		return c.print(codetool.NewCover(p, code, *method, built, c.limit))
	})
}

func newCodeSimulate() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "simulate -q Q -n N -r R -d D",
		Short: "Count the decoders' successes against erasures and injections",
		Long: `Send random codewords through the operator channel, and give each received
space to the bounded decoder, the full one and the one that accepts ties.

Every mix of up to d+1 erasures and injections is tried, unless flags fix them.
The decoders differ only on words outside layer 0, which are rare: use --layer.`,
		Example: `  rlncd code simulate -q 2 -n 8 -r 4 -d 3
  rlncd code simulate -q 2 -n 12 -r 6 -d 4 --layer 1 --erasures 3 --injections 1 --trials 10000`,
	}).withDistance().withFamily().withJSON()
	c.cheaper = "lower --trials"
	var e codetool.Experiment
	c.Flags().IntVar(&e.Trials, "trials", 200, "words sent through each channel")
	c.Flags().Uint64Var(&e.Seed, "seed", 1, "seed of the random choices")
	layer := c.Flags().Int("layer", 0, "send only words of this layer")
	erasures := c.Flags().Int("erasures", 0, "erase exactly this many dimensions")
	injections := c.Flags().Int("injections", 0, "inject exactly this many dimensions")
	return c.runCode(func(code *codetool.Code, _ []string) error {
		e.Layer, e.Erasures, e.Injections = c.given("layer", layer), c.given("erasures", erasures), c.given("injections", injections)
		return c.print(code.Simulate(e))
	})
}

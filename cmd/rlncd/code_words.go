package main

import (
	"fmt"
	"io"
	"math/big"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/codetool"
	"github.com/rlncd/rlncd/subspace"
)

func newCodeList() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "list -q Q -n N -r R -d D",
		Short: "Print the codewords as JSON Lines",
		Long: `Print a line for each codeword, with its basis in reduced row echelon form:

  {"index":"0","layer":0,"rows":[[1,0,0,0],[0,1,0,0]]}`,
		Example: `  rlncd code list -q 2 -n 4 -r 2 -d 2
  rlncd code list -q 256 -n 16 -r 8 -d 4 --from 1000000 --count 3`,
	}).withDistance().withFamily()
	c.cheaper = "take a part with --from and --count"
	from := c.Flags().String("from", "0", "start at this `index`")
	count := c.Flags().Uint64("count", 0, "print at most this many words")
	return c.runCode(func(code *codetool.Code, _ []string) error {
		first, err := codetool.ParseIndex(*from)
		if err != nil {
			return fmt.Errorf("--from: %w", err)
		}
		var most *big.Int
		if c.Flags().Changed("count") {
			most = new(big.Int).SetUint64(*count)
		}
		return code.List(c.OutOrStdout(), first, most)
	})
}

func newCodeEncode() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "encode -q Q -n N -r R -d D [FILE]",
		Short: "Turn indices into codewords, as JSON Lines",
		Long: `Read a line {"index": "12"}, or just 12, from FILE or standard input, and print
that codeword's line as list does.

With --erasures or --injections, "rows" is what the operator channel delivers.`,
		Example: `  echo '{"index": "12"}' | rlncd code encode -q 2 -n 6 -r 3 -d 2
  seq 0 9 | rlncd code encode -q 2 -n 8 -r 4 -d 3 --erasures 1 --injections 1 |
    rlncd code decode -q 2 -n 8 -r 4 -d 3`,
		Args: cobra.MaximumNArgs(1),
	}).withDistance().withFamily()
	var channel subspace.Channel
	c.Flags().IntVar(&channel.Erasures, "erasures", 0, "erase this many dimensions of each word")
	c.Flags().IntVar(&channel.Injections, "injections", 0, "inject this many false dimensions")
	seed := c.Flags().Uint64("seed", 1, "seed of the channel's choices")
	return c.runCode(func(code *codetool.Code, args []string) error {
		return c.read(args, func(in io.Reader) error { return code.Encode(c.OutOrStdout(), in, channel, *seed) })
	})
}

func newCodeDecode() *cobra.Command {
	c := newCodeSubcommand(&cobra.Command{
		Use:   "decode -q Q -n N -r R -d D [FILE]",
		Short: "Find the codeword nearest to received rows, as JSON Lines",
		Long: `Read a line {"rows": [...]} from FILE or standard input, with any number of rows
of n symbols. Print the nearest codeword's line with "ok": true, or {"ok": false}
if the decoder fails. A failure is an answer: the exit status is still 0.

Decoders:
  bounded  succeeds exactly within subspace distance d-1 of a codeword
  full     also beyond that, when one word is provably the only nearest
  ties     also when it is provably one of several nearest`,
		Example: `  echo '{"rows": [[1,0,1,1]]}' | rlncd code decode -q 2 -n 4 -r 2 -d 2`,
		Args:    cobra.MaximumNArgs(1),
	}).withDistance().withFamily()
	decoder := c.Flags().String("decoder", "full", "full, bounded or ties")
	showDistance := c.Flags().Bool("show-distance", false, `add "distance", the subspace distance from the rows to the word`)
	return c.runCode(func(code *codetool.Code, args []string) error {
		variant, err := codetool.ParseVariant(*decoder)
		if err != nil {
			return err
		}
		return c.read(args, func(in io.Reader) error { return code.Decode(c.OutOrStdout(), in, variant, *showDistance) })
	})
}

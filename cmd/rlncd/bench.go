package main

import (
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/speed"
	"github.com/rlncd/rlncd/subspace"
)

func newBenchCommand() *cobra.Command {
	var (
		r, d, rowBytes int
		each           time.Duration
		asJSON         bool
	)
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure how fast this machine codes",
		Long: `Print the vector kernel in use, and how fast one core encodes, mixes and decodes.
Speeds count bytes of output. They leave out the network, encryption and digests.`,
		Example: "  rlncd bench\n  rlncd bench -r 64 -d 5 --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if each <= 0 {
				return badInput(fmt.Errorf("--time is %v: give a positive duration, such as 500ms", each))
			}
			width, err := subspace.WidestRow(r, d, rowBytes)
			if err != nil {
				return badInput(err)
			}
			codec, err := subspace.NewCodec(r, d, width)
			if err != nil {
				return badInput(err)
			}
			report, err := speed.Measure(cmd.Context(), codec, each)
			if err != nil {
				return err
			}
			if asJSON {
				return json.NewEncoder(cmd.OutOrStdout()).Encode(report)
			}
			printSpeeds(cmd.OutOrStdout(), report)
			return nil
		},
	}
	flags := cmd.Flags()
	flags.IntVarP(&r, "dimension", "r", 32, "rows in a generation")
	flags.IntVarP(&d, "distance", "d", 3, "injection distance; d-1 false rows are corrected")
	flags.IntVar(&rowBytes, "row-bytes", 1154, "room for a row in a packet")
	flags.DurationVar(&each, "time", 400*time.Millisecond, "time for each measurement")
	flags.BoolVar(&asJSON, "json", false, "print one JSON object")
	return cmd
}

func printSpeeds(w io.Writer, report speed.Report) {
	fmt.Fprintf(w, "kernel  %s (%s), one core\n", report.Kernel, report.Platform)
	fmt.Fprintf(w, "code    r = %d, d = %d, rows of %d bytes\n\n", report.R, report.D, report.RowBytes)
	for _, result := range report.Results {
		fmt.Fprintf(w, "%-15s %7.0f MB/s  %s\n", result.Name, result.MBPerSecond, result.Description)
	}
}

package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/report"
)

func newReportCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RESULTS...",
		Short: "Turn a run or a sweep into one HTML page with plots",
		Long: `Turn a run or a sweep into one HTML page with plots, which needs no other file.

RESULTS is a sweep's .jsonl file, the output of 'testnet run' with --json or
--events, or - for standard input. Several runs are compared by what differs.`,
		Example: `  rlncd testnet run pollution --json | rlncd testnet report - --out pollution.html
  rlncd testnet sweep chain --vary 'links.*.loss=0%..30%:5%' --out loss
  rlncd testnet report loss.jsonl --plots figures`,
		Args: cobra.MinimumNArgs(1),
	}
	out := cmd.Flags().String("out", "report.html", "write the page to `FILE`, or to standard output for -")
	plots := cmd.Flags().String("plots", "", "also write each plot as an SVG file into `DIR`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var results []*testnet.Result
		for _, name := range args {
			more, err := readResults(cmd.InOrStdin(), name)
			if err != nil {
				return badInput(err)
			}
			results = append(results, more...)
		}
		r, err := report.New(results)
		if err != nil {
			return err
		}
		if *plots != "" {
			if err := writePlots(*plots, r.Plots); err != nil {
				return err
			}
		}
		return writePage(cmd.OutOrStdout(), *out, r.HTML)
	}
	return cmd
}

func readResults(in io.Reader, name string) ([]*testnet.Result, error) {
	if name == "-" {
		name = "standard input"
	} else {
		f, err := os.Open(name)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		in = f
	}
	results, err := report.Read(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return results, nil
}

func writePlots(dir string, plots []report.Plot) error {
	err := os.MkdirAll(dir, 0o777)
	for _, p := range plots {
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, p.Name+".svg"), p.SVG, 0o666)
		}
	}
	return err
}

// writePage replaces only another page, so that a slip of the hand cannot cost a sweep's results.
func writePage(stdout io.Writer, name string, html []byte) error {
	if name == "-" {
		_, err := stdout.Write(html)
		return err
	}
	if info, err := os.Stat(name); err == nil && info.Mode().IsRegular() && info.Size() > 0 {
		if old, _ := os.ReadFile(name); !bytes.HasPrefix(old, []byte("<!doctype html>")) {
			return badInput(errors.New(name + " exists and is not a report: choose another --out"))
		}
	}
	if err := os.WriteFile(name, html, 0o666); err != nil {
		return err
	}
	_, err := fmt.Fprintln(stdout, name)
	return err
}

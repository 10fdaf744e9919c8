package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// conditionFlags are named after a link's keys in a scenario.
var conditionFlags = [][2]string{
	{"rate", "`RATE` in each direction, IP and UDP headers included (default 100mbit)"},
	{"trace", "in place of a rate, replay the Mahimahi trace in `FILE`, from the first datagram on"},
	{"trace-offset", "start `TIME` into the trace"},
	{"delay", "one-way `DELAY`, such as 10ms"},
	{"loss", "random `LOSS`, such as 10%"},
	{"jitter", "vary the delay by up to `TIME` either way"},
	{"reorder", "hold back this `PERCENT` of datagrams"},
	{"duplicate", "deliver this `PERCENT` of datagrams twice"},
	{"burst", "bursty loss, as `YAML`: '{enter: 1%, exit: 20%, loss: 100%}'"},
	{"mtu", "drop IP packets above `BYTES` (default 1500)"},
	{"queue", "drop datagrams that would wait longer than a time, or that exceed a `SIZE` such as '250 packets' (default 100ms)"},
	{"back", "what differs on the way back from --to, as `YAML`: '{rate: 1mbit, loss: 10%}' or '{trace: lte.up}'"},
}

func newLinkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "link --listen HOST:PORT --to HOST:PORT",
		Short: "Forward UDP through one emulated link",
		Long: `Forward UDP through one emulated link, until interrupted.

Datagrams sent to --listen go on to --to, and the answers come back. Repeat the
pair to put several flows through one bottleneck. It needs no privileges.
It prints each address that it listens on and, at the end, its counters as JSON.`,
		Example: `  # Dial /ip4/127.0.0.1/udp/5001/quic-v1/p2p/... to reach the daemon on port 4001.
  rlncd testnet link --listen 127.0.0.1:5001 --to 127.0.0.1:4001 --rate 20mbit --delay 10ms --loss 10%
  rlncd testnet link --listen 127.0.0.1:5001 --to 127.0.0.1:4001 --trace lte.down --back '{trace: lte.up}' --queue '250 packets'`,
		Args: cobra.NoArgs,
	}
	flags := cmd.Flags()
	listens := flags.StringArray("listen", nil, "take datagrams at `HOST:PORT` (repeatable)")
	targets := flags.StringArray("to", nil, "forward them to `HOST:PORT`; a name is looked up every second (repeatable)")
	seed := flags.Uint64("seed", 1, "seed `N` of the random faults")
	follow := flags.Bool("stdin", false, "replace the conditions by each line of standard input, such as {\"rate\": \"5mbit\", \"loss\": \"1%\"}")
	for _, f := range conditionFlags {
		flags.String(f[0], "", f[1])
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if len(*listens) == 0 || len(*listens) != len(*targets) {
			return badInput(errors.New("give --listen HOST:PORT and --to HOST:PORT, the same number of each"))
		}
		link, err := linkFromFlags(cmd)
		if err != nil {
			return badInput(err)
		}
		proxy := emulate.NewLink(
			&emulate.End{Conditions: link.Forward, Traces: link.Traces, Seed: *seed},
			&emulate.End{Conditions: link.Back, Traces: link.Traces, Seed: ^*seed},
		)
		proxy.StartClockAtNextDatagram()
		defer proxy.Close()
		for i, listen := range *listens {
			route, err := proxy.Listen(listen)
			if err != nil {
				return fmt.Errorf("--listen: %w", err)
			}
			if err := route.Follow((*targets)[i]); err != nil {
				return badInput(fmt.Errorf("--to: %w", err))
			}
			fmt.Fprintln(cmd.OutOrStdout(), route.Addr())
		}
		if *follow {
			go followConditions(cmd.InOrStdin(), cmd.ErrOrStderr(), proxy)
		}
		<-cmd.Context().Done()
		var totals struct {
			Forward emulate.Counters `json:"forward"`
			Back    emulate.Counters `json:"back"`
		}
		totals.Forward, totals.Back = proxy.Counters()
		return json.NewEncoder(cmd.OutOrStdout()).Encode(totals)
	}
	return cmd
}

func linkFromFlags(cmd *cobra.Command) (*scenario.LoneLink, error) {
	doc := document.Empty()
	for _, f := range conditionFlags {
		if flag := cmd.Flags().Lookup(f[0]); flag.Changed {
			if err := doc.Set("--"+f[0], document.At(f[0]), flag.Value.String()); err != nil {
				return nil, err
			}
		}
	}
	return scenario.DecodeLoneLink(doc)
}

// followConditions reports a bad line and keeps the conditions that were in force.
func followConditions(in io.Reader, errs io.Writer, proxy *emulate.Proxy) {
	for lines := bufio.NewScanner(in); lines.Scan(); {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var link *scenario.LoneLink
		doc, err := document.Parse("standard input", lines.Bytes())
		if err == nil {
			link, err = scenario.DecodeLoneLink(doc)
		}
		if err != nil {
			fmt.Fprintln(errs, "rlncd:", err)
			continue
		}
		proxy.UseTraces(link.Traces)
		proxy.SetEach(link.Forward, link.Back)
		proxy.StartClockAtNextDatagram()
	}
}

package main

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

// conditionFlags are named after a link's keys in a scenario.
var conditionFlags = [][2]string{
	{"rate", "`RATE` in each direction, IP and UDP headers included (default 100mbit)"},
	{"delay", "one-way `DELAY`, such as 10ms"},
	{"loss", "random `LOSS`, such as 10%"},
	{"jitter", "vary the delay by up to `TIME` either way"},
	{"reorder", "hold back this `PERCENT` of datagrams"},
	{"duplicate", "deliver this `PERCENT` of datagrams twice"},
	{"burst", "bursty loss, as `YAML`: '{enter: 1%, exit: 20%, loss: 100%}'"},
	{"mtu", "drop IP packets above `BYTES` (default 1500)"},
	{"queue", "drop datagrams that would wait longer than `TIME` (default 100ms)"},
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
  rlncd testnet link --listen 127.0.0.1:5001 --to 127.0.0.1:4001 --rate 20mbit --delay 10ms --loss 10%`,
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
		c, err := conditionsFromFlags(cmd)
		if err != nil {
			return badInput(err)
		}
		proxy := emulate.NewProxy(c, *seed, ^*seed)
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

func conditionsFromFlags(cmd *cobra.Command) (emulate.Conditions, error) {
	doc := document.Empty()
	for _, f := range conditionFlags {
		if flag := cmd.Flags().Lookup(f[0]); flag.Changed {
			if err := doc.Set("--"+f[0], document.At(f[0]), flag.Value.String()); err != nil {
				return emulate.Conditions{}, err
			}
		}
	}
	return decodeConditions(doc)
}

func decodeConditions(doc *document.Document) (emulate.Conditions, error) {
	c := emulate.Conditions{}.WithDefaults()
	err := doc.Decode(&c)
	c.Burst = c.WithDefaults().Burst
	return c, cmp.Or(err, doc.Locate(c.Validate()))
}

// followConditions reports a bad line and keeps the conditions that were in force.
func followConditions(in io.Reader, errs io.Writer, proxy *emulate.Proxy) {
	for lines := bufio.NewScanner(in); lines.Scan(); {
		if len(bytes.TrimSpace(lines.Bytes())) == 0 {
			continue
		}
		var c emulate.Conditions
		doc, err := document.Parse("standard input", lines.Bytes())
		if err == nil {
			c, err = decodeConditions(doc)
		}
		if err != nil {
			fmt.Fprintln(errs, "rlncd:", err)
			continue
		}
		proxy.Set(c)
	}
}

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/config"
)

// settingFlags are the settings that have a flag of their own. --set reaches the rest.
var settingFlags = []struct {
	name, key, usage string
	list             bool
}{
	{"listen", "listen", "listen on `MULTIADDR`, such as /ip4/0.0.0.0/udp/4001/quic-v1 (repeatable)", true},
	{"peer", "peers", "dial, redial and allow the peer at `MULTIADDR`, which ends in /p2p/PEER_ID (repeatable)", true},
	{"allow", "allow", "let `PEER_ID` connect, or any peer with \"any\" (repeatable)", true},
	{"http", "http", "serve metrics and a live page on `HOST:PORT`", false},
	{"lane", "lane", "carry rows in this `LANE`: paced (default) or quic", false},
	{"defence", "defence", "`LEVEL` of defence: none, code, extended or full (default)", false},
	{"rate-cap", "rate_cap", "send at most `RATE` on each link, such as 20mbit", false},
	{"log-level", "log.level", "log from this `LEVEL` up: debug, info (default), warn or error", false},
	{"log-format", "log.format", "`FORMAT` of the log: console (default) or json", false},
}

// addConfigFlags gives cmd the flags of a daemon's settings. Once they are
// parsed, load returns the checked settings, or an error marked as bad input.
func addConfigFlags(cmd *cobra.Command) (load func() (config.Config, error)) {
	flags := cmd.Flags()
	file := flags.String("config", "", "read settings from `FILE` (default $RLNCD_CONFIG); 'rlncd init' writes one")
	sets := flags.StringArray("set", nil, "change any setting by `PATH=VALUE`, such as code.r=64 (repeatable)")
	given := make([][]string, len(settingFlags))
	for i, f := range settingFlags {
		flags.Func(f.name, f.usage, func(value string) error {
			if !f.list {
				given[i] = nil
			}
			given[i] = append(given[i], value)
			return nil
		})
	}
	return func() (config.Config, error) {
		var overrides []config.Flag
		for i, f := range settingFlags {
			if given[i] != nil {
				overrides = append(overrides, config.Flag{Name: "--" + f.name, Key: f.key, Values: given[i]})
			}
		}
		for _, set := range *sets {
			key, value, ok := strings.Cut(set, "=")
			if !ok {
				return config.Config{}, badInput(fmt.Errorf("--set %s: expected PATH=VALUE, such as code.r=64", set))
			}
			overrides = append(overrides, config.Flag{Name: "--set", Key: key, Values: []string{value}})
		}
		c, err := config.Load(cmp.Or(*file, os.Getenv("RLNCD_CONFIG")), os.Environ(), overrides...)
		if errors.Is(err, os.ErrNotExist) {
			err = fmt.Errorf("%w: check the path, or write a config with 'rlncd init'", err)
		}
		return c, badInput(err)
	}
}

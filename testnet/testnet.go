// Package testnet runs experiments on emulated networks from a Go program, as
// "rlncd testnet run" does from a shell. docs/scenarios.md describes the
// scenarios, and the folder scenarios holds examples.
package testnet

import (
	"context"
	"encoding/json"
	"fmt"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/local"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/sim"
)

// Driver is a way to run a scenario.
type Driver string

// The drivers.
const (
	// Local runs real daemons on loopback sockets in this process, in real time.
	Local Driver = "local"
	// Sim runs the same protocol in virtual time. One seed always gives the same result.
	Sim Driver = "sim"
)

var drivers = map[Driver]runs.Driver{Local: local.Run, Sim: sim.Run}

// Scenario is a checked experiment, made by Load or Parse. It can be run any
// number of times, also at once.
type Scenario struct{ resolved *scenario.Scenario }

// Load reads a scenario file, or else builds the built-in scenario of that
// name, such as "butterfly" or "mesh:200". Each override is a "path=value",
// such as "seed=7" or "links.*.loss=20%".
func Load(fileOrName string, overrides ...string) (*Scenario, error) {
	return wrap(scenario.Load(fileOrName, overrides...))
}

// Parse is Load for YAML or JSON in memory, read as if it were the content of file.
func Parse(file string, content []byte, overrides ...string) (*Scenario, error) {
	return wrap(scenario.Parse(file, content, overrides...))
}

func wrap(s *scenario.Scenario, err error) (*Scenario, error) {
	if err != nil {
		return nil, err
	}
	return &Scenario{s}, nil
}

// Run carries out the scenario, unless ctx ends first. A run that leaves a sink
// without the bytes is no error: see Result.OK.
func (s *Scenario) Run(ctx context.Context, d Driver) (*Result, error) {
	drive, ok := drivers[d]
	if !ok {
		return nil, fmt.Errorf("unknown driver %q: use testnet.Local or testnet.Sim", d)
	}
	full, err := drive(ctx, s.resolved, nil)
	if err != nil {
		return nil, err
	}
	r := new(Result)
	if r.JSON, err = json.Marshal(full); err != nil {
		return nil, err
	}
	return r, json.Unmarshal(r.JSON, r)
}

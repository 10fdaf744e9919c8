// Package testnet runs experiments on emulated and real networks from a Go
// program. "rlncd testnet run" is built on it. docs/scenarios.md describes the
// scenarios, and the folder scenarios holds examples.
//
// [Load] or [Parse] makes a [Scenario]. [Scenario.Run] plays it with a [Driver]
// and returns a [Result]; [Scenario.RunWith] also reports each [Event] on the way.
package testnet

import (
	"context"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Scenario is a checked experiment, made by Load or Parse. It can be run any
// number of times, also at once.
type Scenario struct{ resolved *scenario.Scenario }

// Load reads a scenario file, or else builds the built-in scenario of that
// name, such as "butterfly" or "mesh:200". Each override is a "path=value",
// such as "seed=7" or "links.*.loss=20%". Every error is a [*ScenarioError].
func Load(fileOrName string, overrides ...string) (*Scenario, error) {
	return wrap(scenario.Load(fileOrName, overrides...))
}

// Parse is Load for YAML or JSON in memory, read as if it were the content of file.
func Parse(file string, content []byte, overrides ...string) (*Scenario, error) {
	return wrap(scenario.Parse(file, content, overrides...))
}

func wrap(s *scenario.Scenario, err error) (*Scenario, error) {
	if err != nil {
		return nil, newScenarioError(err)
	}
	return &Scenario{s}, nil
}

// Name returns the name that the scenario gives itself, or else that of its file or built-in.
func (s *Scenario) Name() string { return s.resolved.Name }

// YAML returns the scenario as a file that Parse reads back, with the overrides
// applied, every default filled in and the content of its traces.
func (s *Scenario) YAML() ([]byte, error) { return s.resolved.YAML() }

// Options adjusts a run. The zero value suits every driver but SSH.
type Options struct {
	// OnEvent is told of the run as it goes: first EventStart, and last EventEnd
	// unless the run breaks off. Calls never overlap. The run waits for each, so
	// outside Sim they should return quickly. It may keep what it is given.
	OnEvent func(Event)
	// SSH holds the settings of that driver. The others ignore it.
	SSH SSHOptions
}

// Run carries out the scenario, unless ctx ends first. A run that leaves a sink
// without the bytes is no error: see Result.OK.
func (s *Scenario) Run(ctx context.Context, d Driver) (*Result, error) {
	return s.RunWith(ctx, d, Options{})
}

// RunWith is Run with options. If ctx ends first, the error matches ctx.Err().
func (s *Scenario) RunWith(ctx context.Context, d Driver, o Options) (*Result, error) {
	drive, err := d.prepare(ctx, s.resolved, o)
	if err != nil {
		return nil, err
	}
	observe := runs.ContextObserver(ctx)
	if o.OnEvent != nil {
		observe = runs.Observers(observe, func(u runs.Update) {
			if u.Type != runs.UpdateEnd {
				o.OnEvent(newEvent(u))
			}
		})
	}
	full, err := drive(ctx, s.resolved, observe)
	if err != nil {
		return nil, withContextError(ctx, err)
	}
	r, err := newResult(s, full)
	if err == nil && o.OnEvent != nil {
		o.OnEvent(Event{Type: EventEnd, Seconds: r.Seconds, Result: r})
	}
	return r, err
}

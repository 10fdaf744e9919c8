package testnet

import (
	"context"
	"errors"
	"fmt"

	"github.com/rlncd/rlncd/internal/document"
	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Errors to match with errors.Is.
var (
	// ErrNotFound means that Load was given neither a file nor a built-in name.
	ErrNotFound = scenario.ErrNotFound
	// ErrUnknownDriver means that a Driver is none of Drivers.
	ErrUnknownDriver = errors.New("no such driver")
	// ErrOptions means that the driver lacks a setting, or that one does not fit the scenario. Nothing was started.
	ErrOptions = errors.New("the driver is not set up")
	// ErrUnsupported means that this driver cannot run the scenario, though another may: Sim has no QUIC lane, for example.
	ErrUnsupported = runs.ErrUnsupported
)

// ScenarioError says why a scenario could not be loaded, and where the fault lies, as far as that is known.
type ScenarioError struct {
	// File is the scenario's file or built-in name, and Line counts from 1. Both are zero if an override is at fault.
	File string
	Line int
	// Override is the "path=value" that is at fault.
	Override string
	// Path leads to the setting, as in "links.0.loss".
	Path string
	// Err is the fault itself.
	Err error

	located error // Err with its place
}

func newScenarioError(err error) *ScenarioError {
	e := &ScenarioError{Err: err, located: err}
	if at, ok := errors.AsType[*document.Error](err); ok {
		e.Path, e.Err = at.Path.String(), at.Err
		if e.Override, ok = scenario.OverrideOf(at); !ok {
			e.File, e.Line = at.Origin, at.Line
		}
	}
	return e
}

// Error gives the place and then the fault.
func (e *ScenarioError) Error() string { return fmt.Sprint(e.Unwrap()) }

// Unwrap lets errors.Is and errors.As reach Err.
func (e *ScenarioError) Unwrap() error {
	if e.located == nil {
		return e.Err
	}
	return e.located
}

// withContextError makes the error of a run that was interrupted match ctx.Err(), whatever broke first.
func withContextError(ctx context.Context, err error) error {
	if ctx.Err() == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return fmt.Errorf("%w: %w", ctx.Err(), err)
}

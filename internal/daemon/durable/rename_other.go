//go:build !linux && !darwin && !windows

package durable

import "errors"

func renameExclusive(string, string) error { return errors.ErrUnsupported }

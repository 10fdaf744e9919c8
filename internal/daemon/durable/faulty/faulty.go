// Package faulty lets a test fail the calls of package durable. Such a test
// must not run in parallel with others.
package faulty

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

// Set asks fault about each call, until restore or the end of the test.
func Set(t testing.TB, fault func(op durable.Op, path string) error) (restore func()) {
	before := durable.Fault
	durable.Fault, restore = fault, func() { durable.Fault = before }
	t.Cleanup(restore)
	return restore
}

// LikeWindows makes Linux refuse to rename or remove a file that this process
// has open, and fails the test if that is tried.
func LikeWindows(t testing.TB) {
	if runtime.GOOS != "linux" {
		return
	}
	Set(t, func(op durable.Op, path string) error {
		if op == durable.OpSync || !isOpen(path) {
			return nil
		}
		t.Errorf("%s of %s, which is open", op, path)
		return errors.New("sharing violation")
	})
}

func isOpen(path string) bool {
	file, err := os.Stat(path)
	if err != nil {
		return false
	}
	descriptors, _ := filepath.Glob("/proc/self/fd/*")
	for _, descriptor := range descriptors {
		if open, err := os.Stat(descriptor); err == nil && os.SameFile(file, open) {
			return true
		}
	}
	return false
}

// Package checkout finds the source tree that the tools belong to, and builds rlncd from it.
package checkout

import (
	"bytes"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// Module is the path of the main module.
const Module = "github.com/rlncd/rlncd"

// Root returns the folder of the main module. The working directory must be inside the checkout.
func Root() (string, error) {
	return Run(".", "go", "list", "-m", "-f", "{{.Dir}}", Module)
}

// Build compiles the rlncd whose source is in root into the folder dir, and returns the program's path.
func Build(root, dir string) (string, error) {
	program := filepath.Join(dir, "rlncd")
	// Without debug tables the linker takes half as long.
	_, err := Run(root, "go", "build", "-buildvcs=false", "-ldflags=-w", "-o", program, "./cmd/rlncd")
	return program, err
}

// Run runs a command in dir and returns its output. An error holds what the command said.
func Run(dir, name string, args ...string) (string, error) {
	var said bytes.Buffer
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stderr = dir, &said
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", cmd, err, &said)
	}
	return strings.TrimSpace(string(out)), nil
}

package docker

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet/agent"
)

// command is not tied to a context and does not hear Ctrl-C: a client that is
// cut off may leave the engine making something that the cleanup would miss.
func command(args ...string) *exec.Cmd {
	cmd := exec.Command("docker", args...)
	ownProcessGroup(cmd)
	return cmd
}

// docker runs the client, and returns the words that it prints. in may be nil.
func docker(in io.Reader, args ...string) ([]string, error) {
	var errs bytes.Buffer
	cmd := command(args...)
	cmd.Stdin, cmd.Stderr = in, &errs
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return nil, errors.New("the docker command is not installed, or not on the PATH")
	} else if err != nil {
		return nil, fmt.Errorf("docker %s: %s", args[0], cmp.Or(strings.TrimSpace(errs.String()), err.Error()))
	}
	return strings.Fields(string(out)), nil
}

// attach starts a container. Closing its input ends its agent.
func attach(container string) (io.ReadWriteCloser, error) {
	return agent.StartProcess(command("start", "--attach", "--interactive", container))
}

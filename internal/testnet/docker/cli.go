package docker

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"sync"
)

// maxTail is how much of a container's log an error quotes.
const maxTail = 1500

// command is not tied to a context and does not hear Ctrl-C: a client that is
// cut off may leave the engine making something that the cleanup would miss.
func command(args ...string) *exec.Cmd {
	cmd := exec.Command("docker", args...)
	shield(cmd)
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

// attachment is the standard input and output of a running container.
type attachment struct {
	io.WriteCloser
	io.Reader
	log  tail
	cmd  *exec.Cmd
	wait func() error
}

// attach starts a container. Closing its input ends its agent.
func attach(container string) (io.ReadWriteCloser, error) {
	a := &attachment{cmd: command("start", "--attach", "--interactive", container)}
	a.cmd.Stderr, a.wait = &a.log, sync.OnceValue(a.cmd.Wait)
	var err error
	if a.WriteCloser, err = a.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if a.Reader, err = a.cmd.StdoutPipe(); err != nil {
		return nil, err
	}
	return a, a.cmd.Start()
}

// LastWords waits for the container's end, and returns its exit status and the end of its log.
func (a *attachment) LastWords() string {
	a.WriteCloser.Close()
	status := cmp.Or(a.wait(), errors.New("exit status 0"))
	return strings.TrimSpace(fmt.Sprintf("%v\n%s", status, a.log))
}

func (a *attachment) Close() error {
	a.WriteCloser.Close()
	_ = a.cmd.Process.Kill() // it may have ended
	_ = a.wait()
	return nil
}

// tail keeps the end of what is written to it.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	*t = append(*t, p...)
	*t = (*t)[max(0, len(*t)-maxTail):]
	return len(p), nil
}

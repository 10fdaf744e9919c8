package agent

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"
)

// maxTail is how much of a process's standard error an error message quotes.
const maxTail = 1500

// Process is the standard input and output of a command that runs agents, here or elsewhere.
type Process struct {
	in     io.WriteCloser
	out    *os.File
	cmd    *exec.Cmd
	stderr Tail
	done   chan struct{}
	status error // set before done is closed
}

// StartProcess starts cmd, whose standard streams must be unset.
func StartProcess(cmd *exec.Cmd) (*Process, error) {
	// Unlike with StdoutPipe, what the process wrote last can be read after its end.
	out, childOut, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer childOut.Close()
	p := &Process{out: out, cmd: cmd, done: make(chan struct{})}
	// A child of its own, such as ssh's ControlMaster, may keep standard error open.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = childOut, &p.stderr, time.Second
	if p.in, err = cmd.StdinPipe(); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		out.Close()
		return nil, err
	}
	go func() {
		defer close(p.done)
		if p.status = cmd.Wait(); errors.Is(p.status, exec.ErrWaitDelay) {
			p.status = nil
		}
	}()
	return p, nil
}

func (p *Process) Read(b []byte) (int, error)  { return p.out.Read(b) }
func (p *Process) Write(b []byte) (int, error) { return p.in.Write(b) }

// Finish closes the process's input, and reports whether it then ends within the limit.
func (p *Process) Finish(limit time.Duration) bool {
	p.in.Close()
	select {
	case <-p.done:
		return true
	case <-time.After(limit):
		return false
	}
}

// Signal does nothing if the process has ended, or if the system lacks signals.
func (p *Process) Signal(s os.Signal) { _ = p.cmd.Process.Signal(s) }

// Close kills the process and waits for it.
func (p *Process) Close() error {
	p.in.Close()
	p.Signal(os.Kill)
	<-p.done
	p.out.Close()
	return nil
}

// ExitReason ends the process, and returns its exit status and the end of its standard error.
func (p *Process) ExitReason() string {
	p.Finish(5 * time.Second)
	p.Close()
	return strings.TrimSpace(fmt.Sprintf("%v\n%s", cmp.Or(p.status, errors.New("exit status 0")), &p.stderr))
}

// Tail keeps the end of what is written to it. It is safe for concurrent use.
type Tail struct {
	mu   sync.Mutex
	text []byte
}

func (t *Tail) Write(p []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.text = append(t.text, p...)
	t.text = t.text[max(0, len(t.text)-maxTail):]
	return len(p), nil
}

func (t *Tail) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return strings.TrimSpace(strings.ReplaceAll(string(t.text), "\r", ""))
}

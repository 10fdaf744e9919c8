//go:build linux && system

package systemtest

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience is long, so that only a fault ends it and not a busy machine.
const patience = 3 * time.Minute

// rlncd is the program under test, and root its source.
var rlncd, root string

func TestMain(m *testing.M) {
	root, _ = filepath.Abs("../..")
	dir, err := os.MkdirTemp("", "rlncd-system-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	if rlncd = os.Getenv("TEST_BINARY"); rlncd == "" {
		rlncd = filepath.Join(dir, "rlncd")
		if out, err := exec.Command("go", "-C", root, "build", "-o", rlncd, "./cmd/rlncd").CombinedOutput(); err != nil {
			panic(string(out))
		}
	}
	m.Run()
}

// unique names what a test makes, so that it touches nothing else.
func unique() string { return fmt.Sprintf("rlncdtest%06x", rand.N(1<<24)) }

func try(args ...string) (string, error) {
	var errs bytes.Buffer
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stderr = &errs
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%q: %w\n%s%s", args, err, out, &errs)
	}
	return strings.TrimSpace(string(out)), err
}

// run returns the output of a command that must succeed.
func run(t *testing.T, args ...string) string {
	t.Helper()
	out, err := try(args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// undo runs a command at the end of the test, which fails if the command does.
func undo(t *testing.T, args ...string) {
	t.Cleanup(func() {
		if _, err := try(args...); err != nil {
			t.Error(err)
		}
	})
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	return value
}

func write(t *testing.T, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func noise(size int) string {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(content)
	return string(content)
}

// eventually waits until check finds no fault.
func eventually(t *testing.T, check func() error) {
	t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(200 * time.Millisecond) {
		err := check()
		if err == nil {
			return
		} else if time.Now().After(deadline) {
			t.Fatal(err)
		}
	}
}

// prints returns a check that a command's output matches a pattern.
func prints(pattern string, args ...string) func() error {
	return func() error {
		out, err := try(args...)
		if err == nil && !regexp.MustCompile(pattern).MatchString(out) {
			return fmt.Errorf("%q prints no %s, but:\n%s", args, pattern, out[max(0, len(out)-4000):])
		}
		return err
	}
}

// process is a command in the background, in a process group of its own as under a shell.
type process struct {
	cmd  *exec.Cmd
	wait func() error
	mu   sync.Mutex
	out  []byte
}

func start(t *testing.T, args ...string) *process {
	t.Helper()
	p := &process{cmd: exec.Command(args[0], args[1:]...)}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.SysProcAttr = p, p, &syscall.SysProcAttr{Setpgid: true}
	if err := p.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	p.wait = sync.OnceValue(p.cmd.Wait)
	t.Cleanup(func() { p.interrupt() })
	return p
}

func (p *process) Write(b []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.out = append(p.out, b...)
	return len(b), nil
}

func (p *process) output() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return string(p.out)
}

// await returns the first match of a pattern in the output, once there is one.
func (p *process) await(t *testing.T, pattern string) (match string) {
	t.Helper()
	eventually(t, func() error {
		if match = regexp.MustCompile(pattern).FindString(p.output()); match == "" {
			return fmt.Errorf("no %s in:\n%s", pattern, p.output())
		}
		return nil
	})
	return match
}

// interrupt is Ctrl-C. It returns the exit status.
func (p *process) interrupt() int {
	if p.cmd.ProcessState == nil {
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGINT)
	}
	_ = p.wait()
	return p.cmd.ProcessState.ExitCode()
}

// shots is where screenshots go: the folder in $SCREENSHOTS, or one that is thrown away.
func shots(t *testing.T) string { return cmp.Or(os.Getenv("SCREENSHOTS"), t.TempDir()) }

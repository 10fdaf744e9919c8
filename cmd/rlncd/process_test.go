package main

import (
	"bytes"
	"context"
	"crypto/sha256"
	"flag"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/fleet"
)

// beMain makes the test binary run as rlncd, so that tests can start and kill real processes.
const beMain = "TEST_AS_RLNCD"

// patience is how long a test waits for what should take a second.
const patience = 90 * time.Second

var program fleet.Program

func TestMain(m *testing.M) {
	if os.Getenv(beMain) != "" {
		main()
	}
	self, err := os.Executable()
	if err != nil {
		panic(err)
	}
	program = fleet.Program{Path: self, Env: []string{beMain + "=1", "GORACE=halt_on_error=1 atexit_sleep_ms=0"}}
	// These tests mostly wait for timers in other processes. The command line still overrides this.
	if err := flag.Set("test.parallel", "6"); err != nil {
		panic(err)
	}
	m.Run()
}

// long marks a parallel test that -short leaves out.
func long(t *testing.T) {
	if testing.Short() {
		t.Skip("left out by -short")
	}
	t.Parallel()
}

func noError(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// proc is a daemon under test.
type proc struct {
	*fleet.Node
	t testing.TB
}

func newProc(t testing.TB, name string, flags ...string) *proc {
	return newProcIn(t, t.TempDir(), name, flags...)
}

func newProcIn(t testing.TB, root, name string, flags ...string) *proc {
	t.Helper()
	n, err := program.NewNode(root, name, flags...)
	noError(t, err)
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("status of %s:\n%s", name, (&proc{n, t}).begin(nil, "status").wait().stdout)
		}
		n.Kill()
		if log := n.Log(); t.Failed() || strings.Contains(log, "\ngoroutine ") || strings.Contains(log, "DATA RACE") {
			t.Errorf("log of %s:\n%s", name, log[max(0, len(log)-6000):])
		}
	})
	return &proc{n, t}
}

// chain makes each node dial the one before it.
func chain(procs ...*proc) {
	for i := 1; i < len(procs); i++ {
		procs[i].Dial(procs[i-1].Node, procs[i-1].Socket)
	}
}

// dialThrough makes p dial other over an emulated link.
func (p *proc) dialThrough(other *proc, c emulate.Conditions) (*emulate.Proxy, *emulate.Route) {
	proxy := emulate.NewProxy(c.WithDefaults(), 1, 2)
	p.t.Cleanup(proxy.Close)
	route, err := proxy.Listen("127.0.0.1:0")
	noError(p.t, err)
	route.SetTarget(other.Socket)
	p.Dial(other.Node, route.Addr())
	return proxy, route
}

func startAll(procs ...*proc) {
	for _, p := range procs {
		p.t.Helper()
		noError(p.t, p.Start())
	}
}

// startPair returns two running neighbours. The flags are the source's.
func startPair(t testing.TB, flags ...string) (source, sink *proc) {
	source, sink = newProc(t, "source", flags...), newProc(t, "sink")
	chain(source, sink)
	startAll(source, sink)
	return source, sink
}

func (p *proc) restart() {
	p.Kill()
	startAll(p)
}

func (p *proc) status() status.Status {
	p.t.Helper()
	s, err := p.Status()
	noError(p.t, err)
	return s
}

// transfer returns the newest transfer of that name.
func (p *proc) transfer(name string) status.Transfer {
	for _, t := range slices.Backward(p.status().Transfers) {
		if t.Name == name {
			return t
		}
	}
	return status.Transfer{}
}

func (p *proc) connected() (n int) {
	for _, peer := range p.status().Peers {
		if peer.Connected {
			n++
		}
	}
	return n
}

func until(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// sharedText is written by a command while a test reads it.
type sharedText struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *sharedText) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(b)
}

func (s *sharedText) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

// job is a command under way.
type job struct {
	*exec.Cmd
	t              testing.TB
	stdout, stderr *sharedText
	ended          chan struct{}
}

// beginJob starts rlncd. prepare, if not nil, may redirect it first.
func beginJob(t testing.TB, prepare func(*exec.Cmd), args ...string) *job {
	t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	j := &job{program.Command(ctx, args...), t, new(sharedText), new(sharedText), make(chan struct{})}
	if j.Stdout, j.Stderr = j.stdout, j.stderr; prepare != nil {
		prepare(j.Cmd)
	}
	noError(t, j.Start())
	go func() {
		defer cancel()
		_ = j.Wait()
		close(j.ended)
	}()
	t.Cleanup(j.kill)
	return j
}

func (p *proc) begin(prepare func(*exec.Cmd), args ...string) *job {
	return beginJob(p.t, prepare, append(args, "--data-dir", p.Dir)...)
}

func (p *proc) send(args ...string) *job {
	return p.begin(nil, append([]string{"send", "--topic", "t"}, args...)...)
}

// sendPipe returns a send that reads what the test writes.
func (p *proc) sendPipe(args ...string) (*job, *os.File) {
	r, w := newPipe(p.t)
	defer r.Close()
	return p.begin(func(c *exec.Cmd) { c.Stdin = r }, append([]string{"send", "--topic", "t", "-"}, args...)...), w
}

func newPipe(t testing.TB) (r, w *os.File) {
	r, w, err := os.Pipe()
	noError(t, err)
	t.Cleanup(func() { r.Close(); w.Close() })
	return r, w
}

func (p *proc) recv(from *proc, out string, args ...string) *job {
	return p.begin(nil, append([]string{"recv", "--topic", "t", "--from", from.ID, "--out", out}, args...)...)
}

func (j *job) wait() *job {
	<-j.ended
	return j
}

func (j *job) kill() {
	_ = j.Process.Kill()
	j.wait()
}

func (j *job) running() bool {
	select {
	case <-j.ended:
		return false
	default:
		return true
	}
}

// succeeds waits for exit status 0, and returns the output.
func (j *job) succeeds() string {
	j.t.Helper()
	j.exits(0)
	return j.stdout.String()
}

// exits waits for the given exit status, and for each of the words on standard error.
func (j *job) exits(code int, words ...string) {
	j.t.Helper()
	if got := j.wait().ProcessState.ExitCode(); got != code {
		j.t.Fatalf("%q: exit status %d, want %d\n%s", j.Args[1:], got, code, j.stderr)
	}
	mentions(j.t, j.stderr.String(), words...)
}

func mentions(t testing.TB, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("no %q in:\n%s", word, text)
		}
	}
}

// noise yields the same bytes for the same size.
func noise(size int) io.Reader {
	return io.LimitReader(rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16), byte(size >> 24)}), int64(size))
}

func writeFrom(t testing.TB, name string, content io.Reader) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), name))
	noError(t, err)
	defer f.Close()
	_, err = io.Copy(f, content)
	noError(t, err)
	return f.Name()
}

func noiseFile(t testing.TB, name string, size int) string { return writeFrom(t, name, noise(size)) }

func digestOfFile(t testing.TB, path string) []byte {
	t.Helper()
	f, err := os.Open(path)
	noError(t, err)
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	noError(t, err)
	return h.Sum(nil)
}

func namesIn(t testing.TB, folder string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(folder)
	noError(t, err)
	for _, e := range entries {
		names = append(names, e.Name())
	}
	return names
}

// holdsExactly checks that folder has a copy of each file, and nothing else.
func holdsExactly(t testing.TB, folder string, files ...string) {
	t.Helper()
	if names := namesIn(t, folder); len(names) != len(files) {
		t.Fatalf("the folder holds %q, want %d files", names, len(files))
	}
	for _, file := range files {
		if !bytes.Equal(digestOfFile(t, filepath.Join(folder, filepath.Base(file))), digestOfFile(t, file)) {
			t.Errorf("%s arrived with other bytes", filepath.Base(file))
		}
	}
}

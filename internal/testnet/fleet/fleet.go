// Package fleet runs daemons as separate processes on loopback, for the soak
// command and for the tests that kill them.
package fleet

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/status"
)

// startLimit is far above what a start takes, even on a loaded machine.
const startLimit = time.Minute

// Program is how to run rlncd.
type Program struct {
	Path string
	// Env is added to this process's environment, less its RLNCD_* settings.
	Env []string
}

// Command returns a command that does not outlive this process, where the system can see to that.
func (p Program) Command(ctx context.Context, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, p.Path, args...)
	cmd.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "RLNCD_") }), p.Env...)
	cmd.SysProcAttr = childAttributes()
	return cmd
}

// Node is a data directory and a port, and at times the daemon that uses them.
type Node struct {
	Name, Dir, ID string
	Socket        netip.AddrPort
	// Flags go to "rlncd run" at the next Start.
	Flags []string

	program Program
	logPath string
	cmd     *exec.Cmd
	exited  chan struct{}
}

// NewNode makes a node's key in root/name. Its log is root/name.log.
func (p Program) NewNode(root, name string, flags ...string) (*Node, error) {
	n := &Node{Name: name, Dir: filepath.Join(root, name), Flags: flags, program: p, logPath: filepath.Join(root, name+".log")}
	key, err := datadir.Key(n.Dir)
	if err != nil {
		return nil, err
	}
	id, err := peer.IDFromPrivateKey(key)
	if err != nil {
		return nil, err
	}
	n.ID = id.String()
	n.Socket, err = FreeSocket()
	return n, err
}

var portsTaken sync.Map

// FreeSocket returns an unused address. Its port lies below those that the
// system hands out, so that it stays free while its daemon is down.
func FreeSocket() (netip.AddrPort, error) {
	err := errors.New("no free port")
	for range 100 {
		at := netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), uint16(10000+rand.N(20000)))
		if _, taken := portsTaken.LoadOrStore(at, true); taken {
			continue
		}
		var conn *net.UDPConn
		if conn, err = net.ListenUDP("udp4", net.UDPAddrFromAddrPort(at)); err == nil {
			return at, conn.Close()
		}
	}
	return netip.AddrPort{}, err
}

func multiaddr(at netip.AddrPort) string {
	return fmt.Sprintf("/ip4/%v/udp/%d/quic-v1", at.Addr(), at.Port())
}

// Listen returns the node's --listen.
func (n *Node) Listen() string { return multiaddr(n.Socket) }

// Dial makes n dial other from their next starts on, at an address that leads there.
func (n *Node) Dial(other *Node, via netip.AddrPort) {
	n.Flags = append(n.Flags, "--peer", multiaddr(via)+"/p2p/"+other.ID)
	other.Flags = append(other.Flags, "--allow", n.ID)
}

// Start runs the daemon, and returns once it answers.
func (n *Node) Start() error {
	log, err := os.OpenFile(n.logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	cmd := n.program.Command(context.Background(), append([]string{"run", "--data-dir", n.Dir, "--listen", n.Listen()}, n.Flags...)...)
	cmd.Stderr = log
	if err := cmd.Start(); err != nil {
		return err
	}
	exited := make(chan struct{})
	n.cmd, n.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // its state tells
		close(exited)
	}()
	for deadline := time.Now().Add(startLimit); n.Running() && time.Now().Before(deadline); time.Sleep(15 * time.Millisecond) {
		if _, err := n.Status(); err == nil {
			return nil
		}
	}
	n.Kill()
	return fmt.Errorf("daemon %s did not start:\n%s", n.Name, n.Log())
}

// Running reports whether the daemon's process exists.
func (n *Node) Running() bool {
	select {
	case <-n.exited:
		return false
	default:
		return n.cmd != nil
	}
}

// Signal sends sig to the daemon.
func (n *Node) Signal(sig os.Signal) error { return n.cmd.Process.Signal(sig) }

// Kill ends the daemon, if it runs, without giving it a say.
func (n *Node) Kill() {
	if n.Running() {
		_ = n.Signal(os.Kill)
		<-n.exited
	}
}

// Stop asks the daemon to end, and returns its exit status.
func (n *Node) Stop(sig syscall.Signal) int {
	if n.Signal(sig) != nil {
		n.Kill()
	}
	<-n.exited
	return n.cmd.ProcessState.ExitCode()
}

// Client reaches the daemon's control socket.
func (n *Node) Client() control.Client { return control.Client{DataDir: n.Dir} }

// Status asks the daemon for its status.
func (n *Node) Status() (status.Status, error) { return n.Client().Status(context.Background()) }

// Log returns what the daemon has logged, in all its runs.
func (n *Node) Log() string {
	text, _ := os.ReadFile(n.logPath)
	return string(text)
}

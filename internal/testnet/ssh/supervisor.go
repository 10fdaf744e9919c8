package ssh

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"net/rpc"
	"net/rpc/jsonrpc"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/libp2p/go-yamux/v5"

	"github.com/rlncd/rlncd/internal/testnet/agent"
)

const lookupTimeout = 5 * time.Second

// Supervise is the program on a host. It runs an agent for each node that the
// driver asks for on in and out, with their data directories in dir. It kills
// them all when ctx ends, or when the driver hangs up or falls silent.
func Supervise(ctx context.Context, dir string, in io.Reader, out io.Writer) error {
	if _, err := fmt.Fprintf(out, "\n%sready\n", marker); err != nil {
		return err
	}
	session, err := multiplex(yamux.Server, in, out)
	if err != nil {
		return err
	}
	defer session.Close()
	defer context.AfterFunc(ctx, func() { session.Close() })()
	s := &supervisor{ctx: ctx, dir: dir, ports: map[int][]*net.UDPConn{}, agents: map[int]*agent.Process{}}
	defer s.killAll()
	server := rpc.NewServer()
	if err := server.RegisterName("Supervisor", s); err != nil {
		return err
	}
	for first := true; ; first = false {
		stream, err := session.AcceptStream()
		switch {
		case silent(err):
			return fmt.Errorf("the host gave up, since the driver did not answer for %v", pingTimeout)
		case err != nil:
			return nil // the end of the connection is how every run ends
		case first:
			go server.ServeCodec(jsonrpc.NewServerCodec(stream))
		default:
			if err := s.start(stream); err != nil {
				return err
			}
		}
	}
}

// supervisor knows nodes by their index in the scenario's names. Its exported methods are its calls.
type supervisor struct {
	ctx context.Context
	dir string

	mu     sync.Mutex
	ports  map[int][]*net.UDPConn // held until the node first starts
	agents map[int]*agent.Process
}

// Reservation asks for a node's UDP port.
type Reservation struct {
	Node int
	// IP is zero for all of the host's addresses.
	IP   netip.Addr
	Port uint16
	// OrHigher accepts the next free port.
	OrHigher bool
}

// Reserve holds a port, so that no other run or login takes it.
func (s *supervisor) Reserve(r Reservation, port *uint16) error {
	for *port = r.Port; ; *port++ {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: r.IP.AsSlice(), Port: int(*port)})
		switch {
		case err == nil:
			s.mu.Lock()
			defer s.mu.Unlock()
			s.ports[r.Node] = append(s.ports[r.Node], conn)
			return nil
		case !errors.Is(err, syscall.EADDRINUSE):
			return err
		case !r.OrHigher || *port == 1<<16-1:
			return fmt.Errorf("UDP port %d is in use: give the node another, or none for the first free one", *port)
		}
	}
}

// Resolve looks a name up as this host sees it, and prefers IPv4. The answer is zero if there is none.
func (s *supervisor) Resolve(name string, addr *netip.Addr) error {
	ctx, cancel := context.WithTimeout(s.ctx, lookupTimeout)
	defer cancel()
	if all, _ := net.DefaultResolver.LookupNetIP(ctx, "ip", name); len(all) > 0 {
		*addr = slices.MinFunc(all, func(a, b netip.Addr) int { return a.Unmap().Compare(b.Unmap()) }).Unmap()
	}
	return nil
}

// Kill ends a node's agent at once, and tells how it ended.
func (s *supervisor) Kill(node int, reason *string) error {
	s.mu.Lock()
	p := s.agents[node]
	delete(s.agents, node)
	s.mu.Unlock()
	if p != nil {
		p.Close()
		*reason = p.ExitReason()
	}
	return nil
}

func (s *supervisor) killAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.agents {
		p.Close()
	}
}

// start joins a stream, whose first line is a node's index, to a new agent.
func (s *supervisor) start(stream *yamux.Stream) error {
	var node int
	calls := bufio.NewReader(stream)
	if _, err := fmt.Fscanln(calls, &node); err != nil {
		return nil // the driver has given up on it
	}
	cmd := exec.Command(thisProgram(), "testnet", "agent", "--stdio", "--data-dir", filepath.Join(s.dir, fmt.Sprint(node)))
	cmd.Args[0] = "rlncd"
	p, err := agent.StartProcess(cmd)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, held := range s.ports[node] {
		held.Close()
	}
	s.agents[node] = p
	go func() { _, _ = io.Copy(p, calls) }()
	go func() {
		_, _ = io.Copy(stream, p)
		stream.Close()
	}()
	return nil
}

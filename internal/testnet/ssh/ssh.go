// Package ssh runs a scenario on real hosts. It logs in to each host once,
// through the user's own ssh client, and starts a supervisor there, which runs
// an agent for each of the host's nodes. All control shares that connection.
package ssh

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/dustin/go-humanize"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// CommandVariable holds the command line of the ssh client, to which a host and a command are added.
const CommandVariable = "RLNCD_SSH"

// parallel stays below the 10 unfinished logins after which a stock sshd, such as a jump host's, drops some.
const parallel = 8

// ErrNoMinCut refuses a scenario whose expectation cannot be checked on real links.
var ErrNoMinCut = errors.New("expect.min_share needs a min-cut, and that of real links is unknown")

// Testbed is a set of hosts on which to run scenarios.
type Testbed struct {
	Hosts *hostfile.File
	// Emulate adds the scenario's conditions on top of the real links.
	Emulate bool
	// Binaries are paths of rlncd built for the hosts' platforms. For its own
	// platform, this program serves if it is rlncd, or else the rlncd on the PATH.
	Binaries []string
	// Command replaces the client that CommandVariable names, by default ssh.
	Command string
	// Notify, if set, is told of what the user may not expect. Calls of one run never overlap.
	Notify func(message string)
}

// Check finds what is wrong without a login.
func (t Testbed) Check(s *scenario.Scenario) error {
	_, err := t.newRun(s)
	return err
}

// CheckBinaries refuses a path among Binaries that is not rlncd.
func (t Testbed) CheckBinaries(ctx context.Context) error {
	_, err := findBinaries(ctx, t.Binaries)
	return err
}

// Run implements testnet.Driver. It stops the nodes and removes their files, also when ctx ends.
func (t Testbed) Run(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (*testnet.Result, error) {
	r, err := t.newRun(s)
	if err != nil {
		return nil, err
	}
	defer r.close()
	for _, step := range []func(context.Context) error{r.logIn, r.launch, r.reservePorts, r.reserveLinkPorts, r.resolveNames} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	backend := conduct.Backend{
		Driver: "ssh", Network: r.Network(), Hosts: t.Hosts.For(s).Entries(), CopyWorkload: true,
		Ends: r.placement.Ends, Listen: r.listen,
		Address:  func(link int, _ string) string { return r.targets[link].String() },
		LinkPort: func(link int) int { return int(r.linkPorts[link]) },
		Attach: func(ctx context.Context, node string) (io.ReadWriteCloser, error) {
			return r.nodes[node].host.attach(ctx, r.nodes[node].index)
		},
		Kill: func(node string) error {
			_, err := r.nodes[node].host.kill(ctx, r.nodes[node].index)
			return err
		},
	}
	if !t.Emulate && slices.ContainsFunc(s.Events, func(e scenario.Event) bool { return e.Change != nil }) {
		r.notify("The links are real, so the events that change their conditions have no effect, short of a loss of 100%%.")
	}
	return backend.Run(ctx, s, observe)
}

// Network tells what carries the datagrams of a run.
func (t Testbed) Network() testnet.Network {
	if t.Emulate {
		return testnet.Mixed
	}
	return testnet.Real
}

// run is the hosts of one scenario.
type run struct {
	Testbed
	scenario  *scenario.Scenario
	placement hostfile.Placement
	hosts     []*host
	nodes     map[string]*node
	targets   []netip.AddrPort // by link
	linkPorts []uint16         // by link, for those that are split
	notifying sync.Mutex
}

type node struct {
	index int
	host  *host
	port  uint16
}

func (t Testbed) newRun(s *scenario.Scenario) (*run, error) {
	if t.Hosts == nil {
		return nil, errors.New("the ssh driver needs hosts")
	}
	r := &run{Testbed: t, scenario: s, placement: t.Hosts.Place(s), nodes: map[string]*node{}}
	if err := r.placement.Check(s); err != nil {
		return nil, err
	}
	if !t.Emulate && s.Expect.MinShare > 0 {
		return nil, ErrNoMinCut
	}
	owners := map[string]string{}
	for index, name := range s.Names() {
		at := r.placement[name]
		if at.Login == "" {
			return nil, fmt.Errorf("node %s is behind NAT, so ssh needs another way to it: write %[1]s=nat ssh=LOGIN", name)
		}
		if exactPort(at) {
			if other := owners[at.Login+" "+at.String()]; other != "" {
				return nil, fmt.Errorf("%s and %s are both at %s: give one of them another port", other, name, at)
			}
			owners[at.Login+" "+at.String()] = name
		}
		i := slices.IndexFunc(r.hosts, func(h *host) bool { return h.destination == at.Login && h.dir == at.Dir })
		if i < 0 {
			i, r.hosts = len(r.hosts), append(r.hosts, &host{destination: at.Login, dir: at.Dir})
		}
		r.hosts[i].nodes = append(r.hosts[i].nodes, name)
		r.nodes[name] = &node{index: index, host: r.hosts[i]}
	}
	return r, nil
}

func (r *run) notify(format string, args ...any) {
	r.notifying.Lock()
	defer r.notifying.Unlock()
	if r.Notify != nil {
		r.Notify(fmt.Sprintf(format, args...))
	}
}

// each tries every host, so that one attempt names all that are at fault.
func (r *run) each(ctx context.Context, do func(*host) error) error {
	errs, turns := make([]error, len(r.hosts)), make(chan struct{}, parallel)
	var all sync.WaitGroup
	for i, h := range r.hosts {
		if turns <- struct{}{}; ctx.Err() != nil {
			break
		}
		all.Go(func() {
			defer func() { <-turns }()
			if err := do(h); err != nil {
				errs[i] = fmt.Errorf("host %s (%s): %w", h.destination, h.describeNodes(), err)
			}
		})
	}
	all.Wait()
	return cmp.Or(context.Cause(ctx), errors.Join(errs...))
}

func (h *host) describeNodes() string {
	if len(h.nodes) == 1 {
		return "node " + h.nodes[0]
	}
	return fmt.Sprintf("%d nodes from %s on", len(h.nodes), h.nodes[0])
}

// logIn changes nothing on any host.
func (r *run) logIn(ctx context.Context) error {
	available, err := findBinaries(ctx, r.Binaries)
	if err != nil {
		return err
	}
	client := cmp.Or(strings.TrimSpace(r.Command), strings.TrimSpace(os.Getenv(CommandVariable)), "ssh")
	return r.each(ctx, func(h *host) (err error) {
		if h.login, err = logIn(ctx, client, h.destination); err == nil {
			h.binary, err = available.pick(h.login.system, h.login.machine)
		}
		return err
	})
}

func (r *run) launch(ctx context.Context) error {
	return r.each(ctx, func(h *host) error {
		copying := func() { r.notify("Copying rlncd (%s) to %s.", humanize.IBytes(uint64(h.binary.size)), h.destination) }
		if err := h.login.launch(ctx, h.binary, h.dir, copying); err != nil {
			return err
		}
		return h.open(ctx)
	})
}

func (r *run) close() {
	var all sync.WaitGroup
	for _, h := range r.hosts {
		all.Go(func() {
			if !h.close() {
				r.notify("%s has not confirmed its cleanup. It stops its nodes and removes their files by itself.", h.destination)
			}
		})
	}
	all.Wait()
}

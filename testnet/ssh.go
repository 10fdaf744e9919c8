package testnet

import (
	"cmp"
	"context"
	"fmt"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/ssh"
)

// SSHOptions are the settings of the SSH driver. docs/guide-testbed.md says what the hosts need.
type SSHOptions struct {
	// Hosts places the nodes. It is required.
	Hosts *Hosts
	// AllowUnusedHosts accepts entries for nodes that the scenario lacks. Without it they count as misspelt.
	AllowUnusedHosts bool
	// Emulate adds the scenario's conditions on top of the real links.
	Emulate bool
	// Binaries are paths of rlncd, built for the hosts' platforms. For this machine's platform
	// the running program serves if it is rlncd, or else the rlncd on the PATH.
	Binaries []string
	// Command is the ssh client's command line. The default is the environment variable RLNCD_SSH, or else "ssh".
	Command string
	// Notify, if set, is told of what the user may not expect. Calls of one run never overlap.
	Notify func(message string)
}

// Hosts says on which machine each node runs.
type Hosts struct{ file hostfile.File }

// ReadHosts reads a file that has an entry for ParseHosts on each line.
func ReadHosts(path string) (*Hosts, error) {
	file, err := hostfile.Read(path)
	if err != nil {
		return nil, err
	}
	return &Hosts{*file}, nil
}

// ParseHosts reads entries of the form NODE=[USER@]HOST[:UDP_PORT]. The node * stands for all others.
func ParseHosts(entries ...string) (*Hosts, error) {
	h := new(Hosts)
	if err := h.file.Add(entries...); err != nil {
		return nil, err
	}
	return h, nil
}

// Entries returns those of h, as ParseHosts takes them. A nil Hosts has none.
func (h *Hosts) Entries() []string {
	if h == nil {
		return nil
	}
	return h.file.Entries()
}

// ErrNoMinCut means that the scenario expects a share of the min-cut, which real links do not tell. It comes with ErrOptions.
var ErrNoMinCut = ssh.ErrNoMinCut

// PlatformError says that the SSH driver has no rlncd binary for a host. Its
// fields OS and Arch are the GOOS and GOARCH with which to build one for SSHOptions.Binaries.
type PlatformError = ssh.PlatformError

func prepareSSH(ctx context.Context, s *scenario.Scenario, options Options) (runs.Driver, error) {
	o := options.SSH
	if o.Hosts == nil {
		return nil, fmt.Errorf("%w: the ssh driver needs hosts", ErrOptions)
	}
	bed := ssh.Testbed{Hosts: &o.Hosts.file, Emulate: o.Emulate, Binaries: o.Binaries, Command: o.Command, Notify: o.Notify}
	var misspelt error
	if !o.AllowUnusedHosts {
		misspelt = bed.Hosts.CheckNames(s)
	}
	if err := cmp.Or(misspelt, bed.Check(s), bed.CheckBinaries(ctx)); err != nil {
		return nil, withContextError(ctx, fmt.Errorf("%w: %w", ErrOptions, err))
	}
	return bed.Run, nil
}

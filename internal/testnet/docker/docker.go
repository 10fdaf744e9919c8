// Package docker runs a scenario with a container for each node and a network for each link.
package docker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/netip"
	"os"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/conduct"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// ImageVariable names an image to use in place of one made from this program.
const ImageVariable = "RLNCD_DOCKER_IMAGE"

const (
	// label marks all that a run makes, with the run's name as its value.
	label = "rlncd.testnet"
	// parallel is how many requests the engine gets at a time.
	parallel = 4
	// subnetTries bounds the search for a subnet that no other network has.
	subnetTries = 200
)

// network is the containers and networks of one run.
type network struct {
	scenario    *scenario.Scenario
	name, image string
	slugs       map[string]string
	subnets     []netip.Prefix // by link
	nextSubnet  atomic.Int64
}

// Run implements testnet.Driver. It removes all that it has made, also when ctx ends.
func Run(ctx context.Context, s *scenario.Scenario, observe testnet.Observer) (result *testnet.Result, err error) {
	if _, err := docker(nil, "version", "--format", "{{.Server.Version}}"); err != nil {
		return nil, fmt.Errorf("the docker driver needs a Docker engine: %w", err)
	}
	n := &network{scenario: s, name: fmt.Sprintf("rlncd-%08x", rand.Uint32()), slugs: render.Slugs(s), subnets: make([]netip.Prefix, len(s.Links))}
	n.nextSubnet.Store(rand.Int64N(render.Subnets))
	defer func() { err = errors.Join(err, n.remove()) }()
	if err := n.create(ctx); err != nil {
		return nil, err
	}
	return conduct.Backend{
		Driver: "docker", CopyWorkload: true,
		Listen: func(string) []string { return []string{render.Listen} },
		Address: func(link int, node string) string {
			return netip.AddrPortFrom(n.address(link, node), render.Port).String()
		},
		Attach: func(_ context.Context, node string) (io.ReadWriteCloser, error) { return attach(n.container(node)) },
		Kill: func(node string) error {
			_, err := docker(nil, "kill", n.container(node))
			return err
		},
	}.Run(ctx, s, observe)
}

func (n *network) label() string                { return label + "=" + n.name }
func (n *network) container(node string) string { return n.name + "-" + n.slugs[node] }
func (n *network) link(i int) string            { return fmt.Sprintf("%s-link%d", n.name, i) }

// address skips the subnet's first two, which are its own and its gateway's.
func (n *network) address(link int, node string) netip.Addr {
	addr := n.subnets[link].Addr().Next().Next()
	if first, _ := n.scenario.Links[link].Pair(); node != first {
		return addr.Next()
	}
	return addr
}

// each calls do for 0 to count-1 until one fails or ctx ends, and waits for the calls under way.
func each(ctx context.Context, count int, do func(i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallel)
	for i := range count {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return do(i)
		})
	}
	return group.Wait()
}

func (n *network) create(ctx context.Context) error {
	if n.image = os.Getenv(ImageVariable); n.image == "" {
		n.image = n.name
		if err := Import(n.image, n.label()); err != nil {
			return err
		}
	}
	if err := each(ctx, len(n.subnets), n.createLink); err != nil {
		return err
	}
	names := n.scenario.Names()
	return each(ctx, len(names), func(i int) error { return n.createNode(names[i]) })
}

// createLink picks the subnet itself, since the engine's own pool lasts for only about 30 networks.
func (n *network) createLink(i int) (err error) {
	for range subnetTries {
		n.subnets[i] = render.Subnet(int(n.nextSubnet.Add(1)))
		_, err = docker(nil, "network", "create", "--internal", "--label", n.label(), "--subnet", n.subnets[i].String(), n.link(i))
		if err == nil || !strings.Contains(err.Error(), "overlap") {
			break
		}
	}
	return err
}

func (n *network) createNode(node string) error {
	var joins [][]string
	for i, l := range n.scenario.Links {
		if a, b := l.Pair(); a == node || b == node {
			joins = append(joins, []string{"--ip", n.address(i, node).String(), n.link(i)})
		}
	}
	create := []string{
		"create", "--name", n.container(node), "--label", n.label(), "--interactive", "--log-driver", "none", "--no-healthcheck",
		"--read-only", "--cap-drop", "ALL", "--security-opt", "no-new-privileges", "--mount", "type=volume,dst=/data,volume-label=" + n.label(),
	}
	if len(joins) == 0 {
		create = append(create, "--network", "none")
	} else {
		create, joins = append(create, joins[0][0], joins[0][1], "--network", joins[0][2]), joins[1:]
	}
	if _, err := docker(nil, append(create, "--", n.image, "testnet", "agent", "--stdio")...); err != nil {
		return err
	}
	for _, join := range joins {
		if _, err := docker(nil, "network", "connect", join[0], join[1], join[2], n.container(node)); err != nil {
			return err
		}
	}
	return nil
}

// remove goes by the label, and so finds even what a failed request has left.
func (n *network) remove() error {
	var errs []error
	for _, kind := range []struct{ list, remove []string }{
		{[]string{"container", "ls", "--all"}, []string{"container", "rm", "--force", "--volumes"}},
		{[]string{"network", "ls"}, []string{"network", "rm"}},
		{[]string{"volume", "ls"}, []string{"volume", "rm"}},
		{[]string{"image", "ls"}, []string{"image", "rm"}},
	} {
		ids, err := docker(nil, append(kind.list, "--quiet", "--filter", "label="+n.label())...)
		if len(ids) > 0 {
			_, err = docker(nil, append(kind.remove, ids...)...)
		}
		if err != nil {
			errs = append(errs, fmt.Errorf("removing what has the label %s: %w", n.label(), err))
		}
	}
	return errors.Join(errs...)
}

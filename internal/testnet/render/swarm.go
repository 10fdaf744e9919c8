package render

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// tokenFile holds the secret by which a stack's agents know its experiment. No node's folder has a dot in its name.
const tokenFile = "experiment.token"

// Swarm returns two stacks and the secrets and configs that they name, keeping
// the secrets that out already has. One plays the scenario, and one keeps its nodes running.
// The hosts are names of machines in the swarm. Nodes that have none run anywhere.
func Swarm(s *scenario.Scenario, image string, hosts *hostfile.File, out Folder) ([]File, error) {
	plan, err := out.plan(s)
	if err := cmp.Or(hosts.CheckNames(s), err); err != nil {
		return nil, err
	}
	m, placement := newModel(plan, image), hosts.Place(s)
	var files []File
	for _, n := range m.Nodes {
		h, placed := placement[n.Name]
		if n.Host = h.Address; placed && (endpointOf(h).protocol != "dns" || h.Port != 0) {
			return nil, fmt.Errorf("the host of %s: a swarm places by the host names that 'docker node ls' shows, and %q is none", n.Name, h)
		}
		c := m.Config(n.Name)
		c.Listen, c.Subscriptions = []string{Listen}, m.Subscriptions(n.Name, "/data/received")
		for _, l := range n.Links {
			if l.First == n {
				c.Peers = append(c.Peers, endpoint{"dns4", l.Slug, Port}.multiaddr()+"/p2p/"+m.Identities[l.Second.Name].ID.String())
			}
		}
		more, err := m.nodeFiles(n, c)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	experiment, err := fillExperiment("experiment.yml", m, "")
	if err != nil {
		return nil, err
	}
	stack, err := fill("stack.yml", m)
	return append(files, File{tokenFile, []byte(rand.Text() + "\n")}, File{"experiment.yml", experiment}, File{"stack.yml", stack}), err
}

// ControlNetworks returns networks on which every node can be reached. Joining those of
// links, and not one of its own, the experiment opens no second path between nodes.
func (m *model) ControlNetworks() (names []string) {
	for _, n := range m.Nodes {
		if len(n.Links) == 0 {
			names = append(names, n.Slug)
		} else if !slices.ContainsFunc(n.Links, func(l *link) bool { return slices.Contains(names, l.Slug) }) {
			names = append(names, n.Links[len(n.Links)-1].Slug)
		}
	}
	return names
}

// Flags returns the link's conditions as flags of "rlncd testnet link".
func (l *link) Flags() []string {
	flags := []string{"--rate=" + l.Rate.String(), "--delay=" + l.Delay.String(), "--loss=" + l.Loss.String()}
	add := func(when bool, name, value string) {
		if when {
			flags = append(flags, "--"+name+"="+value)
		}
	}
	add(l.Jitter > 0, "jitter", l.Jitter.String())
	add(l.Reorder > 0, "reorder", l.Reorder.String())
	add(l.Duplicate > 0, "duplicate", l.Duplicate.String())
	add(l.Burst != emulate.Burst{}, "burst", fmt.Sprintf("{enter: %v, exit: %v, loss: %v}", l.Burst.Enter, l.Burst.Exit, l.Burst.Loss))
	add(l.MTU != emulate.DefaultMTU, "mtu", strconv.Itoa(l.MTU))
	add(l.Queue != emulate.DefaultQueue, "queue", l.Queue.String())
	return flags
}

package render

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"slices"
	"strconv"
	"strings"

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

// Flags returns the link's conditions as flags of "rlncd testnet link". A trace counts with its mean rate.
func (l *link) Flags() (flags []string) {
	var differences []string
	usual, back := settingsOf(emulate.Conditions{}.WithDefaults()), settingsOf(l.BackConditions())
	for i, s := range settingsOf(l.Conditions) {
		if i < 3 || s != usual[i] { // rate, delay and loss are always shown
			flags = append(flags, "--"+s.key+"="+s.value)
		}
		if s != back[i] {
			differences = append(differences, s.key+": "+back[i].value)
		}
	}
	if len(differences) > 0 {
		flags = append(flags, "--back={"+strings.Join(differences, ", ")+"}")
	}
	return flags
}

type setting struct{ key, value string }

func settingsOf(c emulate.Conditions) []setting {
	return []setting{
		{"rate", c.Rate.String()}, {"delay", c.Delay.String()}, {"loss", c.Loss.String()},
		{"jitter", c.Jitter.String()}, {"reorder", c.Reorder.String()}, {"duplicate", c.Duplicate.String()},
		{"burst", fmt.Sprintf("{enter: %v, exit: %v, loss: %v}", c.Burst.Enter, c.Burst.Exit, c.Burst.Loss)},
		{"mtu", strconv.Itoa(c.MTU)}, {"queue", c.Queue.String()},
	}
}

// LeftOutOfStack names what the scenario has and only its experiment applies, not the permanent stack.
func LeftOutOfStack(s *scenario.Scenario) (parts []string) {
	if len(s.Events) > 0 {
		parts = append(parts, "events")
	}
	if slices.ContainsFunc(s.Names(), func(name string) bool { return s.Nodes[name].Limited() }) {
		parts = append(parts, "uplinks and downlinks")
	}
	if len(s.Traces()) > 0 {
		parts = append(parts, "traces, of which it keeps the mean rates")
	}
	return parts
}

package render

import (
	"fmt"
	"strconv"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Swarm returns a stack, and the keys and configs that it names. Each of hosts
// is NODE=NAME, with the name of a machine in the swarm. Other nodes run anywhere.
func Swarm(s *scenario.Scenario, image string, hosts []string) ([]File, error) {
	m := newModel(withFreshKeys(s), image)
	if err := m.place(hosts); err != nil {
		return nil, err
	}
	var files []File
	for _, n := range m.Nodes {
		if e, err := parseEndpoint(n.Host); n.Host != "" && (err != nil || e.protocol != "dns" || e.host != n.Host) {
			return nil, fmt.Errorf("the host of %s: a swarm places by the host names that 'docker node ls' shows, and %q is none", n.Name, n.Host)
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
	stack, err := fill("stack.yml", m)
	return append(files, File{"stack.yml", stack}), err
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

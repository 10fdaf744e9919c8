package render

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// endpoint is where a node can be dialed. A node behind NAT has no host.
type endpoint struct {
	protocol, host string
	port           uint16
}

func endpointOf(h hostfile.Host) endpoint {
	switch addr, err := netip.ParseAddr(h.Address); {
	case h.BehindNAT():
		return endpoint{}
	case err != nil:
		return endpoint{"dns", h.Address, cmp.Or(h.Port, Port)}
	case addr.Is4():
		return endpoint{"ip4", h.Address, cmp.Or(h.Port, Port)}
	}
	return endpoint{"ip6", h.Address, cmp.Or(h.Port, Port)}
}

func (e endpoint) multiaddr() string {
	return fmt.Sprintf("/%s/%s/udp/%d/quic-v1", e.protocol, e.host, e.port)
}

// endpoints gives the nodes that share an entry the ports that the others leave.
func (m *model) endpoints(placement hostfile.Placement) (map[*node]endpoint, error) {
	all, owners := map[*node]endpoint{}, map[endpoint]string{}
	for _, shared := range []bool{false, true} {
		for _, n := range m.Nodes {
			h := placement[n.Name]
			if h.Shared != shared || h.BehindNAT() {
				continue
			}
			e := endpointOf(h)
			for shared && owners[e] != "" && e.port < 1<<16-1 {
				e.port++
			}
			if other := owners[e]; other != "" {
				return nil, fmt.Errorf("%s and %s are both at %s: give one of them another port", other, n.Name, h)
			}
			all[n], owners[e] = e, n.Name
		}
	}
	return all, nil
}

// Hosts returns a folder for each node, which is its data directory, with the
// keys that out already has. The links are the real ones: nothing is emulated.
func Hosts(s *scenario.Scenario, hosts *hostfile.File, out Folder) ([]File, error) {
	placement := hosts.Place(s)
	if err := cmp.Or(hosts.CheckNames(s), placement.Check(s)); err != nil {
		return nil, err
	}
	plan, err := out.plan(s)
	if err != nil {
		return nil, err
	}
	m := newModel(plan, "")
	endpoints, err := m.endpoints(placement)
	if err != nil {
		return nil, err
	}
	dials := map[string][]*node{}
	for _, l := range s.Links {
		dialer, listener := placement.Ends(l)
		dials[dialer] = append(dials[dialer], m.ByName[listener])
	}
	var files []File
	for _, n := range m.Nodes {
		more, err := m.hostFiles(n, dials[n.Name], endpoints)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

func (m *model) hostFiles(n *node, dials []*node, endpoints map[*node]endpoint) ([]File, error) {
	c := m.Config(n.Name)
	c.Subscriptions = m.Subscriptions(n.Name, "received")
	protocols := []string{endpoints[n].protocol}
	for _, other := range dials {
		c.Peers = append(c.Peers, endpoints[other].multiaddr()+"/p2p/"+m.Identities[other.Name].ID.String())
		protocols = append(protocols, endpoints[other].protocol)
	}
	c.Listen = []string{endpoint{"ip4", "0.0.0.0", endpoints[n].port}.multiaddr()}
	if slices.Contains(protocols, "ip6") || slices.Contains(protocols, "dns") {
		c.Listen = append(c.Listen, endpoint{"ip6", "::", endpoints[n].port}.multiaddr())
	}
	files, err := m.nodeFiles(n, c)
	if err != nil {
		return nil, err
	}
	unit, err := fill("rlncd.service", n)
	return append(files, File{fmt.Sprintf("%s/rlncd-%[1]s.service", n.Slug), unit}), err
}

package render

import (
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// behindNAT in place of an address marks a host that can only dial out.
const behindNAT = "nat"

var hostName = regexp.MustCompile(`^([A-Za-z0-9_][A-Za-z0-9_-]*\.)*[A-Za-z0-9_-]*[A-Za-z][A-Za-z0-9_-]*\.?$`)

// place gives the nodes their hosts, from entries of the form NODE=HOST.
func (m *model) place(entries []string) error {
	for _, entry := range entries {
		name, host, _ := strings.Cut(entry, "=")
		name, host = strings.TrimSpace(name), strings.TrimSpace(host)
		switch n := m.ByName[name]; {
		case host == "":
			return fmt.Errorf("host %q: expected NODE=ADDRESS, such as %s=192.0.2.1", entry, m.Nodes[0].Name)
		case n == nil:
			return fmt.Errorf("host %q: no node is named %q: %s", entry, name, document.Suggest(name, m.Scenario.Names()))
		case n.Host != "":
			return fmt.Errorf("host %q: %s is already at %s", entry, name, n.Host)
		default:
			n.Host = host
		}
	}
	return nil
}

// endpoint is where a node can be dialed. A node behind NAT has no host.
type endpoint struct {
	protocol, host string
	port           uint16
}

func parseEndpoint(text string) (endpoint, error) {
	if strings.EqualFold(text, behindNAT) {
		return endpoint{}, nil
	}
	e := endpoint{host: strings.Trim(text, "[]"), port: Port}
	if host, port, err := net.SplitHostPort(text); err == nil {
		number, err := strconv.ParseUint(port, 10, 16)
		if err != nil || number == 0 {
			return e, fmt.Errorf("%q is no port from 1 to 65535", port)
		}
		e.host, e.port = host, uint16(number)
	}
	switch addr, err := netip.ParseAddr(e.host); {
	case err != nil && hostName.MatchString(e.host):
		e.protocol = "dns"
	case err != nil || addr.IsUnspecified() || addr.Zone() != "":
		return e, fmt.Errorf("%q is no name or IP address that a peer can dial: write HOST, HOST:PORT, or %s for a host that only dials out", text, behindNAT)
	case addr.Is4():
		e.protocol = "ip4"
	default:
		e.protocol = "ip6"
	}
	return e, nil
}

func (e endpoint) multiaddr() string {
	return fmt.Sprintf("/%s/%s/udp/%d/quic-v1", e.protocol, e.host, e.port)
}

func (m *model) endpoints() (map[*member]endpoint, error) {
	all, owners := map[*member]endpoint{}, map[endpoint]string{}
	for _, n := range m.Nodes {
		if n.Host == "" {
			return nil, fmt.Errorf("node %s has no host: add --host %[1]s=ADDRESS", n.Name)
		}
		e, err := parseEndpoint(n.Host)
		if err != nil {
			return nil, fmt.Errorf("the host of %s: %w", n.Name, err)
		}
		if other := owners[e]; other != "" && e.host != "" {
			return nil, fmt.Errorf("%s and %s are both at %s: give one of them another port", other, n.Name, n.Host)
		}
		all[n], owners[e] = e, n.Name
	}
	return all, nil
}

// Hosts returns a folder for each node, which is its data directory. Each of
// hosts is NODE=HOST[:PORT]. The links are the real ones: nothing is emulated.
func Hosts(s *scenario.Scenario, hosts []string) ([]File, error) {
	m := newModel(withFreshKeys(s), "")
	if err := m.place(hosts); err != nil {
		return nil, err
	}
	endpoints, err := m.endpoints()
	if err != nil {
		return nil, err
	}
	dials := map[*member][]*member{}
	for _, l := range m.Links {
		dialer, listener := l.First, l.Second
		if endpoints[listener].host == "" {
			dialer, listener = listener, dialer
		}
		if endpoints[listener].host == "" {
			return nil, fmt.Errorf("%s and %s are both behind NAT: one end of a link needs an address", l.First.Name, l.Second.Name)
		}
		dials[dialer] = append(dials[dialer], listener)
	}
	var files []File
	for _, n := range m.Nodes {
		more, err := m.hostFiles(n, dials[n], endpoints)
		if err != nil {
			return nil, err
		}
		files = append(files, more...)
	}
	return files, nil
}

func (m *model) hostFiles(n *member, dials []*member, endpoints map[*member]endpoint) ([]File, error) {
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

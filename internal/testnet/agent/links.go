package agent

import (
	"errors"
	"net/netip"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

var errLinkCount = errors.New("the setting does not have one entry for each link")

// links is a node's share of the emulation. It has a proxy for each of
// Job.Dials, nil if that is direct, and then one for each of Job.Accepts.
type links struct {
	proxies []*emulate.Proxy
	dials   int
	// running means that the traces have been told the run's clock.
	running bool
}

// open returns the addresses at which the daemon reaches its peers. Accepted
// links lead nowhere until routes are given a target.
func (l *links) open(job *Job) (peers []string, accepted []*emulate.Route, err error) {
	s := job.Setting
	if !s.covers(len(job.Dials) + len(job.Accepts)) {
		return nil, nil, errLinkCount
	}
	l.dials = len(job.Dials)
	node := emulate.NewNode(job.Access)
	for i, dial := range job.Dials {
		near := &emulate.End{Node: node, Conditions: s.Links[i], Traces: job.Traces, Seed: dial.ForwardSeed}
		far := &emulate.End{Conditions: s.back(i), Traces: job.Traces, Seed: dial.BackSeed}
		if dial.Accepted {
			far = nil
		}
		address, err := l.dial(dial, near, far)
		if err != nil {
			return nil, nil, err
		}
		peers = append(peers, Multiaddr(address)+"/p2p/"+dial.Peer.String())
	}
	for i, accept := range job.Accepts {
		proxy := emulate.NewLink(nil, &emulate.End{Node: node, Conditions: s.Links[l.dials+i], Traces: job.Traces, Seed: accept.Seed})
		l.proxies = append(l.proxies, proxy)
		route, err := proxy.Listen(accept.Address)
		if err != nil {
			return nil, nil, err
		}
		accepted = append(accepted, route)
	}
	return peers, accepted, l.set(s)
}

func (l *links) dial(d Dial, near, far *emulate.End) (netip.AddrPort, error) {
	if d.Direct {
		l.proxies = append(l.proxies, nil)
		return netip.ParseAddrPort(d.Address)
	}
	proxy := emulate.NewLink(near, far)
	l.proxies = append(l.proxies, proxy)
	route, err := proxy.Listen("127.0.0.1:0")
	if err != nil {
		return netip.AddrPort{}, err
	}
	return route.Addr(), route.Follow(d.Address)
}

func (l *links) set(s Setting) error {
	if !s.covers(len(l.proxies)) {
		return errLinkCount
	}
	start := time.Now().Add(-s.Elapsed)
	for i, p := range l.proxies {
		if p == nil {
			continue
		}
		if s.Running && !l.running {
			p.SetClock(time.Since(start))
		}
		if i < l.dials {
			p.SetEach(s.Links[i], s.back(i))
		} else {
			p.SetEach(s.back(i), s.Links[i])
		}
	}
	l.running = s.Running
	return nil
}

// counters returns those of each link, from its dialer and towards it.
func (l *links) counters() [][2]emulate.Counters {
	all := make([][2]emulate.Counters, len(l.proxies))
	for i, p := range l.proxies {
		if p != nil {
			all[i][0], all[i][1] = p.Counters()
		}
	}
	return all
}

func (l *links) close() {
	for _, p := range l.proxies {
		if p != nil {
			p.Close()
		}
	}
}

package conduct

import (
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/units"
)

// transparent lets everything pass at once. A real link has it while it is not cut.
var transparent = emulate.Conditions{Rate: 100 * units.Gbit, MTU: 9000}.WithDefaults()

// Split reports whether both ends take part in emulating a link to that
// listener. Its uplink and downlink can only be shared inside its own process,
// which tells the links apart by giving each a port. Otherwise the dialer does it all.
func Split(s *scenario.Scenario, network testnet.Network, listener string) bool {
	return network != testnet.Real && s.Nodes[listener].Limited()
}

// link is a scenario's link as the agents divide it.
type link struct {
	index            int
	dialer, listener string
	// reversed means that the dialer is the scenario's second node.
	reversed bool
	split    bool
	// ever holds the conditions that either direction has at some time.
	ever []emulate.Conditions

	mu sync.Mutex
	// wires holds each end's counts, from the dialer and towards it.
	wires map[string][2]emulate.Counters
}

func (r *run) planLinks() []*link {
	s, state := r.plan.Scenario, r.plan.Scenario.Initial()
	var all []*link
	for i, written := range s.Links {
		l := &link{index: i, ever: []emulate.Conditions{state.Conditions(i), state.BackConditions(i)}, wires: map[string][2]emulate.Counters{}}
		first, _ := written.Pair()
		l.dialer, l.listener = r.Ends(written)
		l.reversed, l.split = l.dialer != first, Split(s, r.Network, l.listener)
		all = append(all, l)
	}
	for _, e := range s.Events {
		if i := state.Apply(e); i >= 0 {
			all[i].ever = append(all[i].ever, state.Conditions(i), state.BackConditions(i))
		}
	}
	return all
}

func blocked(c emulate.Conditions) bool { return c.MeanLoss() >= 1 }

// conditions returns those of the direction that leaves a node, and of the
// other. The links of a node that is down are cut, so that its neighbours hear
// no goodbye. Until faults is set, the links lose nothing.
func (r *run) conditions(l *link, from string, faults bool) (out, in emulate.Conditions) {
	apply := func(c emulate.Conditions) emulate.Conditions {
		cut := faults && (blocked(c) || !r.state.Up(l.dialer) || !r.state.Up(l.listener))
		if r.Network == testnet.Real {
			c = transparent
		}
		if cut {
			return c.Cut()
		} else if !faults {
			return c.Faultless()
		}
		return c
	}
	out, in = apply(r.state.Conditions(l.index)), apply(r.state.BackConditions(l.index))
	if (from == l.dialer) == l.reversed {
		return in, out
	}
	return out, in
}

// target returns the HOST:PORT to which a link's dialer sends.
func (r *run) target(l *link) string {
	address := r.Address(l.index, l.listener)
	if !l.split {
		return address
	}
	host, _, _ := net.SplitHostPort(address)
	return net.JoinHostPort(host, strconv.Itoa(r.LinkPort(l.index)))
}

func (r *run) dial(l *link) agent.Dial {
	return agent.Dial{
		Peer: r.plan.Identities[l.listener].ID, Address: r.target(l), Accepted: l.split,
		ForwardSeed: r.plan.LinkSeed(l.dialer, l.listener), BackSeed: r.plan.LinkSeed(l.listener, l.dialer),
		Direct: r.Network == testnet.Real && !slices.ContainsFunc(l.ever, blocked),
	}
}

func (r *run) accept(l *link) agent.Accept {
	a := agent.Accept{Address: ":" + strconv.Itoa(r.LinkPort(l.index)), Seed: r.plan.LinkSeed(l.listener, l.dialer)}
	if target, err := netip.ParseAddrPort(r.target(l)); err == nil && target.Addr().IsLoopback() {
		a.Address = target.String()
	}
	return a
}

// count takes one end's counts, and tells the tracker the sum over both.
func (l *link) count(tracker *testnet.Tracker, end string, wire [2]emulate.Counters) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wires[end] = wire
	sum := plus(l.wires[l.dialer], l.wires[l.listener])
	if l.reversed {
		slices.Reverse(sum[:])
	}
	tracker.Wire(l.index, sum[0], sum[1])
}

func plus(a, b [2]emulate.Counters) [2]emulate.Counters {
	return [2]emulate.Counters{a[0].Plus(b[0]), a[1].Plus(b[1])}
}

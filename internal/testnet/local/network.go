package local

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
)

const (
	// Only a starved CPU makes a connection over links without loss take this long.
	connectTimeout = 2 * time.Minute
	readyPoll      = 5 * time.Millisecond
)

// link is a proxy through which one node dials another.
type link struct {
	proxy            *emulate.Proxy
	route            *emulate.Route
	dialer, listener string
	// reversed is set if the dialer is the second of the scenario's pair.
	reversed bool
}

func (l *link) counters() (forward, back emulate.Counters) {
	forward, back = l.proxy.Counters()
	if l.reversed {
		return back, forward
	}
	return forward, back
}

// build starts the network, and returns once it is ready to carry a message.
func (r *run) build(ctx context.Context, dir string) error {
	names := r.plan.Scenario.Names()
	for i, ends := range r.plan.Ends() {
		if err := r.addLink(i, ends, names); err != nil {
			return err
		}
	}
	for i, name := range names {
		r.nodes[name] = newNode(r, name, filepath.Join(dir, strconv.Itoa(i)))
		if !r.state.Up(name) {
			continue
		}
		if err := r.nodes[name].start(ctx); err != nil {
			return err
		}
	}
	if missing, err := testnet.Await(ctx, connectTimeout+10*r.longestDelay(), readyPoll, r.unconnected); err != nil {
		return err
	} else if missing != "" {
		return fmt.Errorf("%s did not connect, even without loss: the machine may be overloaded", missing)
	}
	_, err := testnet.Await(ctx, testnet.SubscribeTimeout, readyPoll, r.unsubscribed)
	return err
}

// addLink lets the node that starts later dial, so that its first try succeeds.
// The link loses nothing until the clock starts.
func (r *run) addLink(i int, ends [2]emulate.End, order []string) (err error) {
	l := &link{}
	l.dialer, l.listener = r.plan.Scenario.Links[i].Pair()
	if l.reversed = slices.Index(order, l.dialer) < slices.Index(order, l.listener); l.reversed {
		l.dialer, l.listener = l.listener, l.dialer
		ends[0], ends[1] = ends[1], ends[0]
	}
	ends[0].Conditions, ends[1].Conditions = ends[0].Conditions.Faultless(), ends[1].Conditions.Faultless()
	l.proxy = emulate.NewLink(&ends[0], &ends[1])
	r.links = append(r.links, l)
	l.route, err = l.proxy.Listen("127.0.0.1:0")
	return err
}

// applyConditions also cuts the links of a node that is down, so that its
// neighbours hear no goodbye, as after a crash.
func (r *run) applyConditions() {
	for i, l := range r.links {
		forward, back := r.state.Conditions(i), r.state.BackConditions(i)
		if !r.state.Usable(i) {
			forward, back = forward.Cut(), back.Cut()
		}
		if l.reversed {
			forward, back = back, forward
		}
		l.proxy.SetEach(forward, back)
	}
}

func (r *run) longestDelay() (longest time.Duration) {
	for _, l := range r.plan.Scenario.Links {
		longest = max(longest, l.Delay.Std(), l.BackConditions().Delay.Std())
	}
	return longest
}

func (r *run) unconnected() string {
	for _, l := range r.links {
		a, b := r.nodes[l.dialer], r.nodes[l.listener]
		if a.up() && b.up() && (!a.connectedTo(b) || !b.connectedTo(a)) {
			return a.name + " and " + b.name
		}
	}
	return ""
}

func (r *run) unsubscribed() string {
	return r.plan.Unsubscribed(r.state, func(source string) int { return r.nodes[source].daemon.Stats().Subscribers() })
}

func (r *run) stop() {
	var all sync.WaitGroup
	for _, n := range r.nodes {
		all.Go(n.stop)
	}
	all.Wait()
	for _, l := range r.links {
		l.proxy.Close()
	}
}

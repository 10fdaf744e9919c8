package sim

import (
	"fmt"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/setup"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/packet"
)

// firstIndex is where a source's log starts. As with a daemon it is not 0, so
// sinks must first be told where.
const firstIndex = 1 << 20

// node is the protocol.Host of one machine. Its log and inboxes stand for a
// disk: they survive a kill.
type node struct {
	world *world
	name  string
	wires []*wire
	// skew sets the node's clock apart from the others', by up to 5 hours.
	skew      time.Duration
	boots     uint64
	attacking bool
	log       log
	inboxes   []*inbox

	machine  setup.Machine // nil while down
	attacker *setup.Attacker
	byLink   map[protocol.LinkID]*wire
	alarm    time.Duration
	awake    bool
	fetches  []packet.Span
}

func newNode(w *world, name string) *node {
	n := &node{world: w, name: name, log: log{end: firstIndex}}
	n.skew = warmUp + time.Duration(w.plan.Seed("clock", name)%uint64(5*time.Hour))
	if s := w.plan.Scenario; s.Nodes[name].Role == scenario.Sink {
		for _, source := range s.Sources() {
			flow := packet.Flow{Source: protocol.KeyOf(w.plan.Identities[source].Key), Topic: testnet.Topic}
			n.inboxes = append(n.inboxes, &inbox{flow: flow})
		}
	}
	return n
}

func (n *node) clock() protocol.Time { return n.world.now + n.skew }

func (n *node) start() error {
	w := n.world
	settings := w.plan.Config(n.name)
	attacker, err := setup.NewAttacker(settings, w.plan.Scenario.Hooks(n.name))
	if err != nil {
		return fmt.Errorf("node %s: %w", n.name, err)
	}
	cfg := setup.Config(settings)
	n.boots++
	cfg.Key, cfg.Seed = w.plan.Identities[n.name].Key, w.plan.Seed("coefficients", n.name)+n.boots
	cfg.Boot, cfg.Start, cfg.Verify = n.boots, firstIndex, w.checked.verify
	n.machine, n.attacker, n.byLink = setup.NewMachine(cfg, n, attacker), attacker, map[protocol.LinkID]*wire{}
	n.setAttacking(n.attacking)
	if n.log.end > firstIndex {
		n.machine.Published(n.clock(), testnet.Topic, n.log.end)
	}
	for _, in := range n.inboxes {
		if err := n.machine.Subscribe(n.clock(), in.flow, in.cursor); err != nil {
			return fmt.Errorf("node %s: %w", n.name, err)
		}
	}
	for _, wi := range n.wires {
		if wi.to.machine != nil {
			wi.dial()
		}
	}
	n.wake()
	return nil
}

func (n *node) kill() {
	n.report()
	n.world.tracker.Killed(n.name)
	n.machine, n.attacker, n.fetches = nil, nil, nil
	for _, wi := range n.wires {
		wi.linked = false
	}
}

func (n *node) setAttacking(on bool) {
	if n.attacking = on; n.attacker != nil {
		n.attacker.SetActive(on)
	}
}

func (n *node) publish(m testnet.Message) error {
	plan := n.world.plan
	if err := n.log.append(plan.Identities[n.name].Key, setup.Params(plan.Scenario.Code), m); err != nil {
		return err
	}
	n.machine.Published(n.clock(), testnet.Topic, n.log.end)
	n.wake()
	return nil
}

func (n *node) report() {
	if n.machine == nil {
		return
	}
	r := testnet.Report{Stats: n.machine.Stats(n.clock())}
	if n.attacker != nil {
		r.Injected = n.attacker.Injected()
	}
	n.world.tracker.Report(n.world.now, n.name, r)
}

// wake has the node flushed before time moves on.
func (n *node) wake() {
	if !n.awake {
		n.awake = true
		n.world.woken = append(n.world.woken, n)
	}
}

// flush answers what the machine asked of its host, and lets it send.
func (n *node) flush() {
	if n.awake = false; n.machine == nil {
		return
	}
	fetches := n.fetches
	n.fetches = nil
	for _, span := range fetches {
		if err := n.machine.Supply(n.clock(), testnet.Topic, n.log.read(span)); err != nil {
			panic(fmt.Sprintf("sim: the machine refused its own record: %v", err))
		}
	}
	for _, in := range n.inboxes {
		n.machine.Advance(n.clock(), in.flow, in.cursor)
	}
	// The alarm that is set is kept unless it would be too late.
	at := max(n.machine.Flush(n.clock())-n.skew, n.world.now+time.Microsecond)
	if at < n.alarm || n.alarm <= n.world.now {
		n.alarm = at
		n.world.agenda.push(event{at: at, node: n})
	}
}

// Send implements protocol.Host.
func (n *node) Send(link protocol.LinkID, datagrams [][]byte) {
	for _, d := range datagrams {
		n.byLink[link].send(d)
	}
}

// Fetch implements protocol.Host.
func (n *node) Fetch(_ string, span packet.Span) {
	n.fetches = append(n.fetches, span)
	n.wake()
}

// Deliver implements protocol.Host.
func (n *node) Deliver(d protocol.Delivery) {
	for _, in := range n.inboxes {
		if in.flow != d.Flow {
			continue
		}
		if digest, whole := in.take(d); whole {
			n.world.tracker.Delivered(n.world.now, n.name, d.Message.Name, digest)
		}
	}
	d.Release()
	n.wake()
}

// Confirmed implements protocol.Host.
func (n *node) Confirmed(string, packet.Key, packet.Span) {}

// Judged implements protocol.Host.
func (n *node) Judged(v protocol.Verdict) { n.world.tracker.Judged(n.world.now, n.name, v) }

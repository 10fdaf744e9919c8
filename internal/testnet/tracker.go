package testnet

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Tracker follows one run. It reads no clock: every now counts from the start
// of sending. Its methods may be called from any goroutine, but not from its observer.
type Tracker struct {
	plan     *Plan
	driver   string
	network  Network
	observe  Observer
	messages []Message
	byName   map[string]int // the index of each message
	digests  []Digest
	bytes    int64
	names    map[string]string // of the nodes, by peer ID
	outage   time.Duration     // the longest of any trace

	mu           sync.Mutex
	state        *scenario.State
	events       []scenario.Event // those still to come
	sentAt       []time.Duration  // of the messages that are under way
	lastActivity time.Duration    // when the last step was taken
	nodes        map[string]*nodeHistory
	sinks        map[string]*sinkHistory
	wires        []emulate.Counters // indexed like Snapshot.Links
	quarantined  []Verdict
	probation    []Verdict
	previous     *Snapshot
	previousAt   time.Duration
	ended        Ending
}

// NewTracker reads the workload to learn its digests, and sends UpdateStart.
func NewTracker(ctx context.Context, plan *Plan, driver string, observe Observer) (*Tracker, error) {
	s := plan.Scenario
	t := &Tracker{
		plan: plan, driver: driver, network: cmp.Or(plan.Network, Emulated), observe: Observers(observe), byName: map[string]int{}, names: map[string]string{},
		outage: s.LongestOutage(), state: s.Initial(), events: s.Events, nodes: map[string]*nodeHistory{}, sinks: map[string]*sinkHistory{},
		wires: make([]emulate.Counters, 2*len(s.Links)), quarantined: []Verdict{}, probation: []Verdict{},
	}
	var err error
	if t.messages, err = plan.Messages(); err != nil {
		return nil, err
	}
	for i, m := range t.messages {
		digest, err := m.digest(ctx)
		if err != nil {
			return nil, err
		}
		t.byName[m.Name], t.digests, t.bytes = i, append(t.digests, digest), t.bytes+m.Size
	}
	for name, id := range plan.Identities {
		t.names[id.ID.String()], t.nodes[name] = name, &nodeHistory{}
	}
	for _, name := range s.Sinks() {
		t.sinks[name] = &sinkHistory{arrivals: map[int]arrival{}}
	}
	t.observe(Update{Type: UpdateStart, Start: &Start{Format: formatOf(s), Driver: driver, Network: t.network, Scenario: s, Bytes: t.bytes, MinCutMbit: t.minCutMbit(t.state)}})
	return t, nil
}

// Step is something for a driver to do: send Message, or else carry out Event.
type Step struct {
	Message *Message
	Event   *scenario.Event
	// Link is the index of the link that Event changes, cuts or restores, or -1.
	// Conditions and BackConditions are what that link is to have from now on.
	Link                       int
	Conditions, BackConditions emulate.Conditions
}

// Due returns, once each, the steps whose time has come. A message waits while
// its source is down. Report a node once more before killing it.
func (t *Tracker) Due(now time.Duration) []Step {
	t.mu.Lock()
	defer t.mu.Unlock()
	var steps []Step
	for at, isEvent := t.next(); at <= now; at, isEvent = t.next() {
		t.lastActivity = now
		if !isEvent {
			steps = append(steps, Step{Message: &t.messages[len(t.sentAt)], Link: -1})
			t.sentAt = append(t.sentAt, now)
			continue
		}
		step := Step{Event: &t.events[0], Link: t.state.Apply(t.events[0])}
		if step.Link >= 0 {
			step.Conditions, step.BackConditions = t.state.Conditions(step.Link), t.state.BackConditions(step.Link)
		}
		steps, t.events = append(steps, step), t.events[1:]
		t.observe(Update{Type: UpdateEvent, Seconds: seconds(now), Event: step.Event})
	}
	return steps
}

// Never is what NextDue returns when no step is left.
const Never = time.Duration(1<<63 - 1)

// NextDue returns the time of the next step.
func (t *Tracker) NextDue() time.Duration {
	t.mu.Lock()
	defer t.mu.Unlock()
	at, _ := t.next()
	return at
}

// next puts an event before a message of the same time.
func (t *Tracker) next() (at time.Duration, isEvent bool) {
	at = Never
	if i := len(t.sentAt); i < len(t.messages) && t.state.Up(t.messages[i].Source) {
		at = t.messages[i].At
	}
	if len(t.events) > 0 && t.events[0].At.Std() <= at {
		return t.events[0].At.Std(), true
	}
	return at, false
}

// Busy says that a source is still storing a message, so that idle sinks are not stuck.
func (t *Tracker) Busy(now time.Duration) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.lastActivity = max(t.lastActivity, now)
}

// Delivered records that a sink has finished the message of that name, and
// the digest of what it got. A message that was never sent counts as wrong.
func (t *Tracker) Delivered(now time.Duration, sink, message string, got Digest) {
	t.mu.Lock()
	defer t.mu.Unlock()
	h, d := t.sinks[sink], Delivery{Sink: sink, Message: message}
	if i, ok := t.byName[message]; ok && i < len(t.sentAt) {
		d.Seconds, d.Right = seconds(now-t.sentAt[i]), got == t.digests[i]
		if _, again := h.arrivals[i]; !again {
			h.arrivals[i] = arrival{at: now, digest: got}
		}
	}
	if !d.Right {
		h.wrong++
	}
	h.progressAt = max(h.progressAt, now)
	t.observe(Update{Type: UpdateDelivered, Seconds: seconds(now), Delivery: &d})
}

// Wire records what the emulation has done so far on the link with that
// index, from its first node to its second and back.
func (t *Tracker) Wire(link int, forward, back emulate.Counters) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.wires[2*link], t.wires[2*link+1] = forward, back
}

// Tick sends a snapshot of the latest reports, and tells whether the run is over.
func (t *Tracker) Tick(now time.Duration) (over bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	snapshot := t.snapshot(now)
	for name, h := range t.sinks {
		h.advance(now, snapshot.Sinks[name])
	}
	t.previous, t.previousAt = snapshot, now
	t.observe(Update{Type: UpdateProgress, Seconds: seconds(now), Snapshot: snapshot})
	t.ended = t.ending(now)
	return t.ended != ""
}

// Finish returns the result as of the last Tick, and sends UpdateEnd.
func (t *Tracker) Finish() *Result {
	t.mu.Lock()
	defer t.mu.Unlock()
	s, now := t.plan.Scenario, t.previousAt
	t.previous, t.previousAt = nil, 0 // so that rates span the whole run
	final := t.snapshot(now)
	r := &Result{
		OK: true, SHA256: combine(t.digests), Bytes: t.bytes,
		InjectedRows: final.InjectedRows, Sinks: map[string]SinkResult{}, Quarantined: t.quarantined, Probation: t.probation,
		Ended: cmp.Or(t.ended, EndTimeout), Seconds: seconds(now), Links: final.Links, Nodes: final.Nodes,
		Format: formatOf(s), Version: status.Version(), Driver: t.driver, Network: t.network, Seed: s.Seed, Scenario: s, Hosts: t.plan.Hosts,
	}
	var slowest time.Duration
	for name, state := range final.Sinks {
		r.Sinks[name] = t.sinkResult(now, name, state)
		r.OK = r.OK && state.Delivered
		slowest = max(slowest, time.Duration(math.Round(r.Sinks[name].Seconds*1e6))*time.Microsecond)
	}
	// Traces count with what they offered while the slowest sink's goodput was measured.
	first, last := s.Initial().Until(slowest), t.state.Until(slowest)
	r.MinCutMbit = t.minCutMbit(first)
	if r.FinalMinCutMbit = r.MinCutMbit; len(t.events) < len(s.Events) {
		r.FinalMinCutMbit = t.minCutMbit(last)
	}
	for i := range s.Links {
		r.Links[2*i].CapacityMbit, r.Links[2*i+1].CapacityMbit = t.capacityMbit(last.Conditions(i)), t.capacityMbit(last.BackConditions(i))
	}
	r.Copies = r.copies()
	r.Missed = missed(r)
	t.observe(Update{Type: UpdateEnd, Seconds: r.Seconds, Result: r})
	return r
}

func (t *Tracker) minCutMbit(st *scenario.State) float64 {
	if t.network == Real {
		return 0
	}
	return st.MinCut().Mbit()
}

func (t *Tracker) capacityMbit(c emulate.Conditions) float64 {
	if t.network == Real {
		return 0
	}
	return c.Capacity().Mbit()
}

func (t *Tracker) sinkResult(now time.Duration, name string, state SinkState) SinkResult {
	h := t.sinks[name]
	r := SinkResult{SinkState: state, DeliverySeconds: []float64{}}
	r.Timeline = append(slices.Clone(h.timeline), Point{seconds(now), state.UsefulBytes, state.VerifiedBytes})
	r.Timeline = slices.Compact(r.Timeline)
	var digests []Digest
	var bytes uint64
	var last time.Duration
	for i, m := range t.messages {
		if a, ok := h.arrivals[i]; ok {
			digests, bytes, last = append(digests, a.digest), bytes+uint64(m.Size), max(last, a.at)
			r.DeliverySeconds = append(r.DeliverySeconds, seconds(a.at-t.sentAt[i]))
		}
	}
	if len(digests) == len(t.messages) {
		r.SHA256, now = combine(digests), last
	} else {
		r.Stuck = t.whyIncomplete(name, state)
	}
	r.Seconds, r.GoodputMbit = seconds(now), mbit(bytes, now.Seconds())
	return r
}

func seconds(d time.Duration) float64 { return rounded(d.Seconds()) }

// Package scenario describes an experiment: nodes, links, a workload and what
// happens on the way. It reads, checks and analyses scenarios, and runs nothing.
package scenario

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/node/attack"
)

// Version is the newest version of the file format. A resolved scenario names
// the oldest version that can express it: see Scenario.oldestVersion.
const Version = 2

// Scenario is an experiment. Load and Resolve give it in resolved form: checked,
// with every default filled in and the events in order. That form's JSON is
// itself a scenario file, and resolves to the same value.
type Scenario struct {
	Version    int               `json:"version,omitzero"`
	Name       string            `json:"name,omitzero"`
	Seed       uint64            `json:"seed"`
	Code       config.Code       `json:"code,omitzero"`
	Defence    config.Defence    `json:"defence,omitzero"`
	Forwarding config.Forwarding `json:"forwarding,omitzero"`
	Lane       config.Lane       `json:"lane,omitzero"`
	Nodes      map[string]Node   `json:"nodes"`
	Links      []Link            `json:"links"`
	Workload   Workload          `json:"workload"`
	Events     []Event           `json:"events,omitempty"`
	Expect     Expect            `json:"expect,omitzero"`
	Timeout    units.Duration    `json:"timeout,omitzero"`
	// PackedTraces holds the content of each trace that a link or an event names, as Trace.Pack writes it.
	PackedTraces map[string]string `json:"traces,omitempty"`

	traces emulate.Traces                 // PackedTraces, unpacked by Resolve
	hooks  map[string]func() attack.Hooks // by node, from WithHooks
}

// Role is what a node does besides relaying.
type Role string

// The roles. Every sink subscribes to every source.
const (
	Source Role = "source"
	Relay  Role = "relay"
	Sink   Role = "sink"
)

// UnmarshalText reads a name in any case.
func (r *Role) UnmarshalText(text []byte) error { return document.Choose(r, text, Source, Relay, Sink) }

// Node is one daemon.
type Node struct {
	Role   Role           `json:"role,omitzero"`
	Attack *config.Attack `json:"attack,omitempty"`
	emulate.Access
}

// Ends names two nodes, by From and To or by Between.
type Ends struct {
	From    string   `json:"from,omitzero"`
	To      string   `json:"to,omitzero"`
	Between []string `json:"between,omitempty"`
}

// Pair returns the two names, From before To.
func (e Ends) Pair() (a, b string) {
	if len(e.Between) == 2 {
		return e.Between[0], e.Between[1]
	}
	return e.From, e.To
}

// Directed reports whether rows travel only from From to To.
func (e Ends) Directed() bool { return len(e.Between) == 0 }

// Link joins two nodes. Its conditions apply to each direction on its own.
// No two links join the same nodes.
type Link struct {
	Ends
	emulate.Conditions
	// Back names the conditions that differ on the way from the second node to the first.
	Back *emulate.Patch `json:"back,omitempty"`
}

// BackConditions returns those of the way from the second node to the first.
func (l Link) BackConditions() emulate.Conditions { return l.Back.Apply(l.Conditions) }

// Workload is what each source sends: Messages messages, Interval apart, each
// of Size seeded random bytes or the content of File.
type Workload struct {
	Size     *units.Size    `json:"size,omitempty"`
	File     string         `json:"file,omitzero"`
	Messages int            `json:"messages,omitzero"`
	Interval units.Duration `json:"interval,omitzero"`
}

// Expect states what a run must achieve. Figures are those of the worst sink.
type Expect struct {
	// OK false expects that some sink is left without the bytes. Nil means true.
	OK         *bool      `json:"ok,omitempty"`
	MinGoodput units.Rate `json:"min_goodput,omitzero"`
	// MinShare is goodput as a part of the min-cut.
	MinShare units.Share    `json:"min_share,omitzero"`
	MaxTime  units.Duration `json:"max_time,omitzero"`
	// MaxLatency bounds the median time that a message takes.
	MaxLatency units.Duration `json:"max_latency,omitzero"`
	// MaxUseless bounds the part of all rows that arrive useless.
	MaxUseless *units.Share `json:"max_useless,omitempty"`
	// Quarantined lists exactly the nodes that some neighbour quarantines.
	Quarantined *[]string `json:"quarantined,omitempty"`
}

// Names returns the nodes' names, with n2 before n10.
func (s *Scenario) Names() []string {
	return slices.SortedFunc(maps.Keys(s.Nodes), func(a, b string) int {
		const digits = "0123456789"
		return cmp.Or(cmp.Compare(strings.TrimRight(a, digits), strings.TrimRight(b, digits)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

// Sources returns the sources' names, in the order of Names.
func (s *Scenario) Sources() []string { return s.withRole(Source) }

// Sinks returns the sinks' names, in the order of Names.
func (s *Scenario) Sinks() []string { return s.withRole(Sink) }

func (s *Scenario) withRole(role Role) []string {
	return slices.DeleteFunc(s.Names(), func(name string) bool { return s.Nodes[name].Role != role })
}

// LinkBetween returns the index of the link that joins a and b either way, or -1.
func (s *Scenario) LinkBetween(a, b string) int {
	return slices.IndexFunc(s.Links, func(l Link) bool {
		x, y := l.Pair()
		return x == a && y == b || x == b && y == a
	})
}

// oldestVersion returns 2 if s uses what version 1 lacks: an uplink or a downlink, back, a trace,
// a queue in packets or a scripted, legacy or custom attack. Other scenarios stay as older programs wrote them, and can read them.
func (s *Scenario) oldestVersion() int {
	newer := len(s.PackedTraces) > 0
	for _, n := range s.Nodes {
		newer = newer || n.Limited() || n.Attack != nil && (n.Attack.Legacy || n.Attack.Kind.Scripted() || n.Attack.Kind == config.AttackCustom)
	}
	for _, l := range s.Links {
		newer = newer || l.Back != nil || l.Queue.Packets > 0
	}
	for _, e := range s.Events {
		if ch := e.Change; ch != nil {
			newer = newer || ch.Back != nil || ch.Queue != nil && ch.Queue.Packets > 0
		}
	}
	if newer {
		return 2
	}
	return 1
}

// YAML returns s as a file that Load reads back.
func (s *Scenario) YAML() ([]byte, error) { return document.Marshal(s) }

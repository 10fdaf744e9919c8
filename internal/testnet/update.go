package testnet

import (
	"context"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// TickInterval is how often a driver reports its nodes and calls Tracker.Tick.
const TickInterval = 100 * time.Millisecond

// Observer is told of a run as it goes: first UpdateStart, last UpdateEnd
// unless the run breaks off. Calls never overlap, and should return quickly.
// An observer may keep an Update, but not change it.
type Observer func(Update)

// Observers returns one observer that calls each of the given ones but nil.
func Observers(all ...Observer) Observer {
	return func(u Update) {
		for _, observe := range all {
			if observe != nil {
				observe(u)
			}
		}
	}
}

type observerKey struct{}

// WithObserver returns a context under which the public package's runs also tell observe.
// That is how the command's pages, tables and journals get at the full updates.
func WithObserver(ctx context.Context, observe Observer) context.Context {
	return context.WithValue(ctx, observerKey{}, observe)
}

// ContextObserver returns the observer that WithObserver added, or nil.
func ContextObserver(ctx context.Context) Observer {
	observe, _ := ctx.Value(observerKey{}).(Observer)
	return observe
}

// UpdateType tells which field of an Update is set.
type UpdateType string

// The types of update.
const (
	UpdateStart      UpdateType = "start"      // Start
	UpdateProgress   UpdateType = "progress"   // Snapshot, at each tick
	UpdateEvent      UpdateType = "event"      // Event
	UpdateDelivered  UpdateType = "delivered"  // Delivery
	UpdateProbation  UpdateType = "probation"  // Verdict
	UpdateQuarantine UpdateType = "quarantine" // Verdict
	UpdateEnd        UpdateType = "end"        // Result
)

// Update is one thing that happened, and one line of --events.
type Update struct {
	Type UpdateType `json:"type"`
	// Seconds counts from the start of sending.
	Seconds  float64         `json:"seconds"`
	Start    *Start          `json:"start,omitempty"`
	Snapshot *Snapshot       `json:"snapshot,omitempty"`
	Event    *scenario.Event `json:"event,omitempty"`
	Delivery *Delivery       `json:"delivery,omitempty"`
	Verdict  *Verdict        `json:"verdict,omitempty"`
	Result   *Result         `json:"result,omitempty"`
}

// Start describes the run that begins.
type Start struct {
	Format   int                `json:"format"`
	Driver   string             `json:"driver"`
	Network  Network            `json:"network"`
	Scenario *scenario.Scenario `json:"scenario"`
	// Bytes is what each sink is to get.
	Bytes      int64   `json:"bytes"`
	MinCutMbit float64 `json:"min_cut_mbit"`
}

// Snapshot is the whole network at one time.
type Snapshot struct {
	Sinks        map[string]SinkState `json:"sinks"`
	Nodes        map[string]NodeState `json:"nodes"`
	Links        []LinkState          `json:"links"`
	InjectedRows uint64               `json:"injected_rows"`
}

// Delivery is a message that reached a sink.
type Delivery struct {
	Sink    string `json:"sink"`
	Message string `json:"message"`
	// Seconds is how long it took.
	Seconds float64 `json:"seconds"`
	// Right means that its bytes are those that were sent.
	Right bool `json:"right"`
}

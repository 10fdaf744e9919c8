package testnet

import (
	runs "github.com/rlncd/rlncd/internal/testnet"
)

// EventType tells which field of an Event is set.
type EventType string

// The types of event. Their values are those of "type" in the command's JSON Lines.
const (
	EventStart      EventType = "start"      // Start
	EventProgress   EventType = "progress"   // Snapshot, every 100 ms
	EventAction     EventType = "event"      // Action
	EventDelivered  EventType = "delivered"  // Delivery
	EventProbation  EventType = "probation"  // Verdict
	EventQuarantine EventType = "quarantine" // Verdict
	EventEnd        EventType = "end"        // Result
)

// Event is one thing that happens in a run. Later versions may add types.
type Event struct {
	Type EventType
	// Seconds counts from the start of sending.
	Seconds  float64
	Start    *Start
	Snapshot *Snapshot
	Action   *Action
	Delivery *Delivery
	Verdict  *Verdict
	Result   *Result
}

// Start describes the run that begins.
type Start struct {
	// Sinks holds their names, and Bytes is what each is to get.
	Sinks []string
	Bytes int64
	// MinCutMbit is as in Result, but counts each trace with the mean of its whole length.
	MinCutMbit float64
}

// Snapshot is the whole network at one time.
type Snapshot struct {
	Sinks        map[string]Progress
	Nodes        map[string]Node
	Links        []Link
	InjectedRows uint64
}

// Progress is how far a sink has come.
type Progress struct {
	// Delivered means that it has every message, with the right bytes.
	Delivered bool
	// Messages counts those that arrived, and Wrong those of them with other bytes than were sent.
	Messages, Wrong int
	// UsefulBytes moves with each useful row, ahead of VerifiedBytes.
	UsefulBytes, VerifiedBytes uint64
	Generations                Generations
	// Stuck says why the sink gets no further.
	Stuck string
}

// Action is one of the scenario's own events, as it takes place.
type Action struct {
	Kind ActionKind
	// Nodes names the node, or the two ends of the link.
	Nodes []string
}

// ActionKind is an action's key in a scenario's file.
type ActionKind string

// The kinds of action. The last three concern a link.
const (
	ActionKill        ActionKind = "kill"
	ActionStart       ActionKind = "start"
	ActionStartAttack ActionKind = "start_attack"
	ActionStopAttack  ActionKind = "stop_attack"
	ActionCut         ActionKind = "cut"
	ActionRestore     ActionKind = "restore"
	ActionChange      ActionKind = "change"
)

// Delivery is a message that reached a sink.
type Delivery struct {
	Sink    string
	Message string
	// Seconds is how long it took.
	Seconds float64
	// Right means that its bytes are those that were sent.
	Right bool
}

// newEvent copies all that it takes, so that a caller cannot change the run.
func newEvent(u runs.Update) Event {
	e := Event{Type: EventType(u.Type), Seconds: u.Seconds}
	switch {
	case u.Start != nil:
		e.Start = &Start{Sinks: u.Start.Scenario.Sinks(), Bytes: u.Start.Bytes, MinCutMbit: u.Start.MinCutMbit}
	case u.Snapshot != nil:
		s := u.Snapshot
		e.Snapshot = &Snapshot{mapValues(s.Sinks, newProgress), mapValues(s.Nodes, newNode), mapItems(s.Links, newLink), s.InjectedRows}
	case u.Event != nil:
		key, nodes := u.Event.Action()
		e.Action = &Action{ActionKind(key), nodes}
	case u.Delivery != nil:
		e.Delivery = new(Delivery(*u.Delivery))
	case u.Verdict != nil:
		e.Verdict = new(newVerdict(*u.Verdict, u.Type == runs.UpdateQuarantine))
	}
	return e
}

func newProgress(s runs.SinkState) Progress {
	return Progress{s.Delivered, s.Messages, s.Wrong, s.UsefulBytes, s.VerifiedBytes, Generations(s.Generations), s.Stuck}
}

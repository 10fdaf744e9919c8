package spool

import (
	"path/filepath"
	"sync"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/packet"
)

// reserveStep is tens of gigabytes of generations, yet only 16 ms of the clock.
const reserveStep = 1 << 20

// indexAt runs ahead of any source, at 65,536 generations per millisecond. So
// a key whose store is lost, or restored from a copy, still moves forward.
func indexAt(t time.Time) packet.Index { return packet.Index(max(1, t.UnixMilli())) << 16 }

type indexState struct {
	Start packet.Index `json:"start"`
	// Reserved is above every index that was ever signed, in any topic.
	Reserved packet.Index `json:"reserved"`
}

// indices hands out the indices of all topics.
type indices struct {
	file durable.State[indexState]
	// start begins every log, and floor every message of this run.
	start, floor packet.Index

	mu       sync.Mutex
	reserved packet.Index
}

// openIndices is given the span of the messages found, in case its file is lost.
func openIndices(dir string, found packet.Span) (*indices, error) {
	x := &indices{file: durable.State[indexState]{
		Format: durable.Format{Name: "rlncd indices", Version: 1},
		Path:   filepath.Join(dir, "indices.json"),
		Remedy: "check that the clock is right, remove that file and start again; the messages are kept",
	}}
	state, err := x.file.Load()
	if err != nil {
		return nil, err
	}
	clock := indexAt(time.Now())
	if state == (indexState{}) {
		state = indexState{Start: clock, Reserved: clock}
		if found.End > 0 {
			state = indexState{Start: min(clock, found.First), Reserved: max(clock, found.End+reserveStep)}
		}
		if err := x.file.Save(state); err != nil {
			return nil, err
		}
	}
	if state.Start > state.Reserved || state.Reserved < found.End || state.Reserved > packet.MaxIndex/2 {
		return nil, x.file.Damaged("it does not fit the stored messages")
	}
	x.start, x.reserved, x.floor = state.Start, state.Reserved, max(state.Reserved, clock)
	return x, nil
}

// reserve makes sure that no later run uses an index below end.
func (x *indices) reserve(end packet.Index) error {
	x.mu.Lock()
	defer x.mu.Unlock()
	if end <= x.reserved {
		return nil
	}
	if err := x.file.Save(indexState{x.start, end + reserveStep}); err != nil {
		return err
	}
	x.reserved = end + reserveStep
	return nil
}

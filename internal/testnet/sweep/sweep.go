// Package sweep runs scenarios at every combination of some settings, over
// several seeds. A sweep that is interrupted goes on where it stopped.
package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// maxRuns bounds a sweep, whose table is held in memory.
const maxRuns = 100_000

// Spec describes a sweep.
type Spec struct {
	// Scenarios holds files and built-in names.
	Scenarios []string
	// Sets holds the "path=value" overrides that all runs share.
	Sets []string
	Axes []Axis
	// Seeds counts the seeds of each combination, from the scenario's own upward.
	Seeds int
	// Driver is the driver's name, as its results give it.
	Driver string
	// Network is the one that the driver's results name. Empty means testnet.Emulated.
	Network testnet.Network
	// Hosts holds the entries of the hosts file, if the driver has one.
	Hosts []string
	// Out is the name of the two files, without .jsonl and .csv.
	Out string
}

// runID tells runs apart by all that goes into them.
type runID [sha256.Size]byte

func identify(s *scenario.Scenario, driver string, varied []testnet.Setting) runID {
	// A trace counts by its digest, which does not depend on the build that packed it.
	identity := *s
	identity.PackedTraces = map[string]string{}
	for name, packed := range s.PackedTraces {
		identity.PackedTraces[name] = emulate.PackedDigest(packed)
	}
	h := sha256.New()
	_ = json.NewEncoder(h).Encode(identity) // these types always encode
	fmt.Fprintf(h, "%q %q", driver, varied)
	return runID(h.Sum(nil))
}

// point is one run. Its scenario is loaded again when its turn comes, to save memory.
type point struct {
	id     runID
	ref    string
	sets   []string
	varied []testnet.Setting
}

// Sweep is a checked Spec, and the results that it has so far.
type Sweep struct {
	spec   Spec
	hosts  hostfile.File
	points []point
	rows   map[runID][]string // of the CSV file; nil until the run is done
	done   int
	// journalSize is the length of the whole lines in the JSON Lines file at Open.
	journalSize int64
}

// Open checks every run's scenario, and reads the results of an earlier attempt.
func Open(spec Spec) (*Sweep, error) {
	if err := spec.check(); err != nil {
		return nil, err
	}
	w := &Sweep{spec: spec, rows: map[runID][]string{}}
	if err := w.hosts.Add(spec.Hosts...); err != nil {
		return nil, err
	}
	everyNode := &scenario.Scenario{Nodes: map[string]scenario.Node{}}
	for _, varied := range spec.combinations() {
		s, err := w.addSeeds(varied)
		if err != nil {
			return nil, err
		}
		maps.Copy(everyNode.Nodes, s.Nodes)
	}
	if err := w.hosts.CheckNames(everyNode); err != nil {
		return nil, err
	}
	if err := w.readJournal(); err != nil {
		return nil, err
	}
	return w, nil
}

func (spec Spec) check() error {
	if spec.Seeds < 1 {
		return errors.New("a sweep needs at least one seed")
	}
	runs := float64(spec.Seeds) * float64(len(spec.Scenarios))
	for i, a := range spec.Axes {
		if slices.ContainsFunc(spec.Axes[:i], func(b Axis) bool { return a.Path == b.Path }) {
			return fmt.Errorf("%s is varied twice: list its values once", a.Path)
		}
		runs *= float64(len(a.Values))
	}
	if runs > maxRuns {
		return fmt.Errorf("the sweep has %.0f runs, and the limit is %d", runs, maxRuns)
	}
	return nil
}

// combinations lets the last axis change fastest. Each starts with its scenario.
func (spec Spec) combinations() [][]testnet.Setting {
	all := [][]testnet.Setting{nil}
	for _, a := range append([]Axis{{"scenario", spec.Scenarios}}, spec.Axes...) {
		var longer [][]testnet.Setting
		for _, c := range all {
			for _, value := range a.Values {
				longer = append(longer, append(slices.Clip(c), testnet.Setting{Path: a.Path, Value: value}))
			}
		}
		all = longer
	}
	return all
}

// addSeeds adds the points of one combination, and returns the scenario of its first.
func (w *Sweep) addSeeds(varied []testnet.Setting) (*scenario.Scenario, error) {
	ref, sets := varied[0].Value, slices.Clone(w.spec.Sets)
	for _, v := range varied[1:] {
		sets = append(sets, v.Path+"="+v.Value)
	}
	if len(w.spec.Scenarios) == 1 {
		varied = varied[1:]
	}
	base, err := scenario.Load(ref, sets...)
	if err != nil {
		return nil, err
	}
	for i := range uint64(w.spec.Seeds) {
		p := point{ref: ref, sets: append(slices.Clip(sets), fmt.Sprint("seed=", base.Seed+i)), varied: varied}
		s, err := scenario.Load(ref, p.sets...)
		if err == nil && !w.hosts.Empty() {
			err = w.hosts.Place(s).Check(s)
		}
		if err != nil {
			return nil, err
		}
		p.id = identify(s, w.spec.Driver, varied)
		if _, repeated := w.rows[p.id]; !repeated {
			w.points, w.rows[p.id] = append(w.points, p), nil
		}
	}
	return base, nil
}

// Progress returns how many runs have a result, and how many there are.
func (w *Sweep) Progress() (done, total int) { return w.done, len(w.points) }

// Runner loads a file or a built-in scenario with some overrides, and runs it.
type Runner func(ctx context.Context, ref string, sets []string) (*testnet.Result, error)

// Run does the runs that have no result, jobs at a time, and tells finished of
// each. It writes the CSV file however it ends. Call it once.
func (w *Sweep) Run(ctx context.Context, run Runner, jobs int, finished func(*testnet.Result)) error {
	journal, err := w.openJournal()
	if err != nil {
		return err
	}
	var mu sync.Mutex
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(jobs)
	for _, p := range slices.DeleteFunc(slices.Clone(w.points), func(p point) bool { return w.rows[p.id] != nil }) {
		if running.Err() != nil {
			break
		}
		group.Go(func() error {
			r, err := w.runPoint(running, run, p)
			if err != nil {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			if err := json.NewEncoder(journal).Encode(r); err != nil {
				return err
			}
			w.record(p.id, r)
			finished(r)
			return nil
		})
	}
	if err = group.Wait(); err == nil && w.done < len(w.points) {
		err = ctx.Err()
	}
	return errors.Join(err, journal.Close(), w.writeCSV())
}

func (w *Sweep) runPoint(ctx context.Context, run Runner, p point) (*testnet.Result, error) {
	r, err := run(ctx, p.ref, p.sets)
	if err != nil {
		return nil, fmt.Errorf("%s with %v: %w", p.ref, p.sets, err)
	}
	if identify(r.Scenario, w.spec.Driver, p.varied) != p.id {
		return nil, fmt.Errorf("%s changed during the sweep", p.ref)
	}
	r.Varied = p.varied
	return r, nil
}

func (w *Sweep) record(id runID, r *testnet.Result) {
	if w.rows[id] == nil {
		w.done++
	}
	w.rows[id] = w.row(r)
}

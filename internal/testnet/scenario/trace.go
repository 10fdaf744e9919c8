package scenario

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

// Limits on all traces of a scenario together.
const (
	maxTraceLines = 16_000_000
	// maxPackedBytes lets the resolved form, which carries them, be read as a file.
	maxPackedBytes = document.MaxBytes * 3 / 4
)

// Traces returns the traces that the links and events of a resolved scenario name.
func (s *Scenario) Traces() emulate.Traces { return s.traces }

// LongestOutage returns the longest time for which a trace lets nothing pass.
func (s *Scenario) LongestOutage() (longest time.Duration) {
	for _, trace := range s.traces {
		longest = max(longest, trace.LongestGap())
	}
	return longest
}

// traceUse is a place that names a trace: a link, a change, or the back of one.
type traceUse struct {
	path document.Path
	name *string
	// rate is the rate that stands beside the trace, or 0.
	rate    units.Rate
	setRate func(units.Rate)
}

// patchTraceUse returns the use in a patch, if it has one.
func patchTraceUse(path document.Path, p *emulate.Patch) []traceUse {
	if p == nil || p.Trace == "" {
		return nil
	}
	use := traceUse{path: path, name: &p.Trace, setRate: func(r units.Rate) { p.Rate = &r }}
	if p.Rate != nil {
		use.rate = *p.Rate
	}
	return []traceUse{use}
}

func (s *Scenario) traceUses() (uses []traceUse) {
	addPatch := func(path document.Path, p *emulate.Patch) { uses = append(uses, patchTraceUse(path, p)...) }
	for i := range s.Links {
		l, path := &s.Links[i], document.At("links").Index(i)
		if l.Trace != "" {
			uses = append(uses, traceUse{path, &l.Trace, l.Rate, func(r units.Rate) { l.Rate = r }})
		}
		addPatch(path.Key("back"), l.Back)
	}
	for i, e := range s.Events {
		if e.Change != nil {
			path := document.At("events").Index(i).Key("change")
			addPatch(path, &e.Change.Patch)
			addPatch(path.Key("back"), e.Change.Back)
		}
	}
	return uses
}

// readTracesBeside reads the traces that a scenario's file names, which are relative to it.
// Those of overrides are relative to the working directory, and left to Resolve.
func (s *Scenario) readTracesBeside(file string, doc *document.Document) error {
	var overrides []traceUse
	var read traceSet
	for _, use := range s.traceUses() {
		name := *use.name
		if _, packed := s.PackedTraces[name]; packed || filepath.IsAbs(name) || filepath.Dir(file) == "." {
			continue
		}
		if overridden(doc, use.path.Key("trace")) {
			overrides = append(overrides, use)
		} else if err := read.addFile(name, filepath.Join(filepath.Dir(file), name)); err != nil {
			return use.path.Key("trace").Wrap(err)
		}
	}
	for _, use := range overrides {
		for read.packed[*use.name] != "" { // the same words for another file
			*use.name = "./" + *use.name
		}
	}
	for name, packed := range read.packed {
		if s.PackedTraces == nil {
			s.PackedTraces = map[string]string{}
		}
		s.PackedTraces[name] = packed
	}
	return nil
}

// dropReplacedRates lets a trace from an override take the place of a rate from the file.
func (s *Scenario) dropReplacedRates(doc *document.Document) {
	for _, use := range s.traceUses() {
		if use.rate != 0 && overridden(doc, use.path.Key("trace")) && !overridden(doc, use.path.Key("rate")) {
			use.setRate(0)
		}
	}
}

// resolveTraces returns exactly the traces that are named, from among the packed
// ones or else from files, and writes each one's mean rate beside its name.
func resolveTraces(uses []traceUse, packed map[string]string) (set traceSet, err error) {
	for _, use := range uses {
		name := *use.name
		if text, ok := packed[name]; ok {
			err = document.At("traces", name).Wrap(set.addPacked(name, text))
		} else {
			err = use.path.Key("trace").Wrap(set.addFile(name, name))
		}
		if err != nil {
			return set, err
		}
		mean := set.traces[name].Rate()
		if use.rate != 0 && use.rate != mean {
			return set, use.path.Key("rate").Errorf("the trace %q sets the rate: keep one of the two", name)
		}
		use.setRate(mean)
	}
	return set, nil
}

// traceSet collects traces in both forms, within the limits.
type traceSet struct {
	traces       emulate.Traces
	packed       map[string]string
	lines, bytes int
}

func (set *traceSet) addFile(name, path string) error {
	if set.traces[name] != nil {
		return nil
	}
	trace, err := emulate.ReadTrace(path)
	if err != nil {
		return err
	}
	return set.add(name, trace, trace.Pack())
}

func (set *traceSet) addPacked(name, packed string) error {
	if set.traces[name] != nil {
		return nil
	}
	trace, err := emulate.UnpackTrace(packed)
	if err != nil {
		return err
	}
	return set.add(name, trace, packed)
}

func (set *traceSet) add(name string, trace *emulate.Trace, packed string) error {
	if set.lines, set.bytes = set.lines+trace.Len(), set.bytes+len(packed); set.lines > maxTraceLines || set.bytes > maxPackedBytes {
		return fmt.Errorf("the traces add up to more than the limit of %d lines, or of %v when packed: keep only their first lines", maxTraceLines, units.Size(maxPackedBytes))
	}
	if set.traces == nil {
		set.traces, set.packed = emulate.Traces{}, map[string]string{}
	}
	set.traces[name], set.packed[name] = trace, packed
	return nil
}

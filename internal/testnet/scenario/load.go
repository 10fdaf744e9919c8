package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

const (
	defaultSeed = 1
	// The default timeout allows this long, and timeoutFactor times what the min-cut needs.
	baseTimeout   = 60 * units.Second
	timeoutFactor = 5
)

// ErrNotFound means that a name is of no file and of no built-in scenario.
var ErrNotFound = errors.New("neither a file nor a built-in scenario")

// Load returns the resolved scenario in the file ref, or else the built-in one
// of that name. Each of sets is a "path=value" that overrides it.
func Load(ref string, sets ...string) (*Scenario, error) {
	if info, err := os.Stat(ref); (err != nil || info.IsDir()) && IsBuiltin(ref) {
		return LoadBuiltin(ref, sets...)
	}
	doc, err := document.Read(ref)
	if errors.Is(err, os.ErrNotExist) {
		return LoadBuiltin(ref, sets...)
	} else if err != nil {
		return nil, err
	}
	return fromFile(ref, doc, sets)
}

// Parse is Load for the content of a file.
func Parse(file string, data []byte, sets ...string) (*Scenario, error) {
	doc, err := document.Parse(file, data)
	if err != nil {
		return nil, err
	}
	return fromFile(file, doc, sets)
}

// FromDocument is Load for a file that has been read already.
func FromDocument(file string, doc *document.Document) (*Scenario, error) {
	return fromFile(file, doc, nil)
}

func fromFile(file string, doc *document.Document, sets []string) (*Scenario, error) {
	var before Scenario
	_ = doc.Decode(&before) // faults are reported below, unless an override mends them
	s, err := decode(doc, sets)
	if err != nil {
		return nil, err
	}
	s.Name = cmp.Or(s.Name, strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)))
	// A path in the file is relative to it, and one in an override to the working directory.
	if path := s.Workload.File; path != "" && !filepath.IsAbs(path) && path == before.Workload.File {
		s.Workload.File = filepath.Join(filepath.Dir(file), path)
	}
	if err := s.readTracesBeside(file, doc); err != nil {
		return nil, doc.Locate(err)
	}
	return finish(s, doc)
}

func decode(doc *document.Document, sets []string) (*Scenario, error) {
	if err := doc.CheckVersion(Version); err != nil {
		return nil, err
	}
	for _, set := range sets {
		if err := doc.Assign(overrideOrigin(set), set); err != nil {
			return nil, err
		}
	}
	s := &Scenario{Seed: defaultSeed, Code: config.Default().Code}
	return s, doc.Decode(s)
}

func finish(s *Scenario, doc *document.Document) (*Scenario, error) {
	err := s.checkWritten(doc)
	if err == nil {
		s.dropReplacedRates(doc)
		err = s.Resolve()
	}
	if err != nil {
		return nil, doc.Locate(err)
	}
	return s, nil
}

// checkWritten refuses what Resolve could not tell from a setting left out.
func (s *Scenario) checkWritten(doc *document.Document) error {
	var err error
	nonzero := func(path document.Path, isZero bool) {
		if err == nil && isZero && doc.Has(path) {
			err = path.Errorf("cannot be zero: give it a value, or remove the key for the default")
		}
	}
	nonzero(document.At("version"), s.Version == 0)
	nonzero(document.At("timeout"), s.Timeout == 0)
	nonzero(document.At("workload", "messages"), s.Workload.Messages == 0)
	for _, name := range s.Names() {
		n, path := s.Nodes[name], document.At("nodes", name)
		nonzero(path.Key("uplink"), n.Uplink == 0)
		nonzero(path.Key("downlink"), n.Downlink == 0)
		nonzero(path.Key("queue"), n.Queue == emulate.Queue{})
	}
	for i, l := range s.Links {
		path := document.At("links").Index(i)
		nonzero(path.Key("rate"), l.Rate == 0)
		nonzero(path.Key("mtu"), l.MTU == 0)
		nonzero(path.Key("queue"), l.Queue == emulate.Queue{})
		nonzero(path.Key("burst").Key("loss"), l.Burst.Loss == 0)
	}
	for i, e := range s.Events {
		if path := document.At("events").Index(i); e.At == 0 && !doc.Has(path.Key("at")) {
			return path.Errorf("needs a time, such as \"at: 2s\"")
		}
	}
	return cmp.Or(err, document.At("code").Wrap(s.Code.Validate()))
}

// Resolve fills in the defaults, checks s and sorts its events.
func (s *Scenario) Resolve() error {
	traces, err := resolveTraces(s.traceUses(), s.PackedTraces)
	if err != nil {
		return err
	}
	s.PackedTraces, s.traces = traces.packed, traces.traces
	s.fillDefaults()
	if err := s.check(); err != nil {
		return err
	}
	s.Version = s.oldestVersion()
	if err := s.orderEvents(); err != nil {
		return err
	}
	size, err := s.Workload.resolve()
	if err != nil {
		return document.At("workload").Wrap(err)
	}
	if s.Timeout == 0 {
		s.Timeout = s.defaultTimeout(size)
	}
	return s.checkTimeout()
}

func (s *Scenario) fillDefaults() {
	d := config.Default()
	s.Version = cmp.Or(s.Version, Version)
	s.Code = config.Code{R: cmp.Or(s.Code.R, d.Code.R), D: cmp.Or(s.Code.D, d.Code.D), MTU: cmp.Or(s.Code.MTU, d.Code.MTU)}
	s.Defence = cmp.Or(s.Defence, d.Defence)
	s.Forwarding = cmp.Or(s.Forwarding, d.Forwarding)
	s.Lane = cmp.Or(s.Lane, d.Lane)
	s.Workload.Messages = cmp.Or(s.Workload.Messages, 1)
	for name, n := range s.Nodes {
		n.Role, n.Access = cmp.Or(n.Role, Relay), n.WithDefaults()
		s.Nodes[name] = n
	}
	for i := range s.Links {
		s.Links[i].Conditions = s.Links[i].WithDefaults()
		if s.Links[i].Back.Empty() {
			s.Links[i].Back = nil
		}
	}
	// An empty list must not become JSON's null, which reads back as no expectation.
	if q := s.Expect.Quarantined; q != nil && *q == nil {
		*q = []string{}
	}
}

// orderEvents sorts the events by time, and checks each against the state that it meets.
func (s *Scenario) orderEvents() error {
	written := s.Events
	order := make([]int, len(written))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(written[a].At, written[b].At) })
	s.Events = nil
	for _, i := range order {
		s.Events = append(s.Events, written[i])
	}
	st := s.Initial()
	for _, i := range order {
		if err := st.checkAndApply(written[i]); err != nil {
			return document.At("events").Index(i).Wrap(err)
		}
	}
	return nil
}

// resolve makes the file's path absolute, and returns the size of one message.
func (w *Workload) resolve() (units.Size, error) {
	if w.File == "" {
		return *w.Size, nil
	}
	info, err := os.Stat(w.File)
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s is not a regular file", w.File)
	}
	if err == nil {
		w.File, err = filepath.Abs(w.File)
	}
	if err != nil {
		return 0, document.At("file").Errorf("%w (a path in a scenario is relative to the scenario's file)", err)
	}
	return units.Size(info.Size()), nil
}

// lastPlanned returns the time of the last event or message.
func (s *Scenario) lastPlanned() units.Duration {
	last := units.Duration(s.Workload.Messages-1) * s.Workload.Interval
	if len(s.Events) > 0 {
		last = max(last, s.Events[len(s.Events)-1].At)
	}
	return last
}

func (s *Scenario) defaultTimeout(size units.Size) units.Duration {
	seconds := s.lastPlanned().Std().Seconds()
	rate := s.Final().MinCut()
	if rate == 0 {
		rate = s.Initial().MinCut()
	}
	seconds += s.LongestOutage().Seconds()
	if rate > 0 {
		seconds += timeoutFactor * 8 * float64(size) * float64(s.Workload.Messages*len(s.Sources())) / float64(rate)
	}
	return min(baseTimeout+units.Duration(min(seconds, maxTime.Std().Seconds()))*units.Second, maxTime)
}

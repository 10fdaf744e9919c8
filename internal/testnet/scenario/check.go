package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"unicode"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/units"
)

// Limits on a scenario, well above what one machine can run.
const (
	maxNodes     = 5000
	maxSources   = 8
	maxLinks     = 20_000
	maxEvents    = 10_000
	maxMessages  = 100_000
	maxBytes     = units.TiB // over a source's messages
	maxTime      = 30 * units.Day
	maxNameBytes = 200
)

// nodeName keeps names safe as folder names and in tables.
// nodeName takes milliseconds to compile, which every command would pay at its start.
var nodeName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[\pL\pN][\pL\pM\pN_.-]{0,39}$`) })

func (s *Scenario) check() error {
	for _, check := range []func() error{s.checkSettings, s.checkNodes, s.checkLinks, s.checkPaths, s.checkEvents, s.checkExpect} {
		if err := check(); err != nil {
			return err
		}
	}
	return document.At("workload").Wrap(s.Workload.check())
}

func (s *Scenario) checkSettings() error {
	if s.Version < 1 || s.Version > Version {
		return document.At("version").Errorf("this rlncd reads versions 1 to %d, not %d", Version, s.Version)
	}
	if len(s.Name) > maxNameBytes || strings.ContainsFunc(s.Name, unicode.IsControl) {
		return document.At("name").Errorf("must be one line of at most %d bytes", maxNameBytes)
	}
	c := config.Default()
	c.Code, c.Defence, c.Forwarding, c.Lane = s.Code, s.Defence, s.Forwarding, s.Lane
	return cmp.Or(c.Validate(), atMost("nodes", len(s.Nodes), maxNodes), atMost("links", len(s.Links), maxLinks), atMost("events", len(s.Events), maxEvents))
}

func atMost(key string, n, limit int) error {
	if n > limit {
		return document.At(key).Errorf("there are %d, and the limit is %d", n, limit)
	}
	return nil
}

func (s *Scenario) checkNodes() error {
	nodes := document.At("nodes")
	for _, name := range s.Names() {
		n, path := s.Nodes[name], nodes.Key(name)
		if !nodeName().MatchString(name) {
			return path.Errorf("a node's name is up to 40 letters, digits, \"-\", \"_\" and \".\", and starts with a letter or digit")
		}
		if err := document.OneOf(n.Role, Source, Relay, Sink); err != nil {
			return path.Key("role").Wrap(err)
		}
		if err := n.Validate(); err != nil {
			return path.Wrap(err)
		}
		if n.Attack == nil {
			continue
		}
		if n.Role == Source {
			return path.Key("attack").Errorf("a source signs the message, so it cannot attack it: move the attack to a relay")
		}
		if err := n.Attack.Validate(); err != nil {
			return path.Key("attack").Wrap(err)
		}
	}
	switch sources := s.withRole(Source); {
	case len(sources) == 0:
		return nodes.Errorf("no node is the source: give one {role: source}")
	case len(sources) > maxSources:
		return nodes.Errorf("there are %d sources, and the limit is %d", len(sources), maxSources)
	case len(s.Sinks()) == 0:
		return nodes.Errorf("no node is a sink: give at least one {role: sink}")
	}
	return nil
}

func (s *Scenario) checkNode(name string) error {
	if _, ok := s.Nodes[name]; !ok {
		return fmt.Errorf("no node is named %q: %s", name, document.Suggest(name, s.Names()))
	}
	return nil
}

func (s *Scenario) checkEnds(e Ends) error {
	a, b := e.Pair()
	switch {
	case e.Between != nil && (e.From != "" || e.To != ""):
		return errors.New("has both \"between\" and \"from\" or \"to\": keep one form")
	case e.Between != nil && len(e.Between) != 2:
		return errors.New("needs exactly two nodes, as in [a, b]")
	case a == "" || b == "":
		return errors.New("needs its two nodes: write \"from: a, to: b\", or \"between: [a, b]\"")
	case a == b:
		return fmt.Errorf("joins %q to itself", a)
	case e.Directed():
		return cmp.Or(document.At("from").Wrap(s.checkNode(a)), document.At("to").Wrap(s.checkNode(b)))
	}
	return cmp.Or(s.checkNode(a), s.checkNode(b))
}

func (s *Scenario) checkLinks() error {
	joined := map[[2]string]bool{}
	for i, l := range s.Links {
		path := document.At("links").Index(i)
		if err := cmp.Or(s.checkEnds(l.Ends), l.Validate(), document.At("back").Wrap(l.BackConditions().Validate())); err != nil {
			return path.Wrap(err)
		}
		a, b := l.Pair()
		if joined[[2]string{a, b}] {
			return path.Errorf("an earlier link joins %q and %q: keep one, with \"between: [%[1]s, %[2]s]\" for rows both ways", a, b)
		}
		joined[[2]string{a, b}], joined[[2]string{b, a}] = true, true
	}
	return nil
}

// checkPaths looks at the links alone: losses and events may still cut a sink off.
func (s *Scenario) checkPaths() error {
	ideal := Scenario{Nodes: s.Nodes}
	for _, l := range s.Links {
		ideal.Links = append(ideal.Links, Link{Ends: l.Ends, Conditions: l.Faultless()})
	}
	for _, source := range s.Sources() {
		reached := ideal.Initial().Reachable(source)
		for _, sink := range s.Sinks() {
			if !reached[sink] {
				return document.At("nodes", sink).Errorf("no path leads from %q to this sink: add a link, or check the links' directions (rows travel from \"from\" to \"to\")", source)
			}
		}
	}
	return nil
}

func (s *Scenario) checkEvents() error {
	for i, e := range s.Events {
		path, actions := document.At("events").Index(i), e.actions()
		if len(actions) != 1 {
			return path.Errorf("needs exactly one of kill, start, start_attack, stop_attack, cut, restore and change")
		}
		if e.At > maxTime {
			return path.Key("at").Errorf("%v is more than the limit of %v", e.At, maxTime)
		}
		if err := s.checkAction(actions[0]); err != nil {
			return path.Key(actions[0].key).Wrap(err)
		}
	}
	return nil
}

func (s *Scenario) checkAction(a action) error {
	if a.onLink() {
		err := s.checkEnds(a.ends)
		if from, to := a.ends.Pair(); err == nil && s.LinkBetween(from, to) < 0 {
			return fmt.Errorf("no link joins %q and %q", from, to)
		}
		return err
	}
	err := s.checkNode(a.node)
	if err == nil && strings.HasSuffix(a.key, "_attack") && s.Nodes[a.node].Attack == nil {
		return fmt.Errorf("%q has no attack: give it one under nodes, such as {attack: {kind: random, rows: 2}}", a.node)
	}
	return err
}

// checkAndApply refuses an event that would do nothing, or leave a link senseless.
func (st *State) checkAndApply(e Event) error {
	a := e.actions()[0]
	var idle bool
	switch a.key {
	case "kill", "start":
		idle = st.Up(a.node) == (e.Start != "")
	case "start_attack", "stop_attack":
		idle = st.Attacking(a.node) == (e.StartAttack != "")
	case "cut", "restore":
		idle = st.cut[st.scenario.LinkBetween(a.ends.Pair())] == (e.Cut != nil)
	default:
		idle = e.Change.Empty() && e.Change.Back.Empty()
		if err := st.checkChange(e.Change); err != nil {
			return document.At(a.key).Wrap(err)
		}
	}
	if idle {
		return fmt.Errorf("\"%v\" would change nothing at %v: check it and the events before it", e, e.At)
	}
	st.Apply(e)
	return nil
}

func (st *State) checkChange(ch *Change) error {
	forward, back := st.directionsOf(ch)
	if err := ch.Apply(forward.Conditions).Validate(); err != nil {
		return err
	}
	return document.At("back").Wrap(ch.Back.Apply(ch.Apply(back.Conditions)).Validate())
}

func (s *Scenario) checkExpect() error {
	if s.Expect.Quarantined == nil {
		return nil
	}
	for i, name := range *s.Expect.Quarantined {
		if err := s.checkNode(name); err != nil {
			return document.At("expect", "quarantined").Index(i).Wrap(err)
		}
	}
	return nil
}

func (s *Scenario) checkTimeout() error {
	switch last := s.lastPlanned(); {
	case s.Timeout > maxTime:
		return document.At("timeout").Errorf("%v is more than the limit of %v", s.Timeout, maxTime)
	case s.Timeout < last:
		return document.At("timeout").Errorf("%v ends the run before its last event or message at %v: raise it", s.Timeout, last)
	}
	return nil
}

func (w Workload) check() error {
	switch {
	case w.Size == nil && w.File == "":
		return errors.New("says nothing to send: write {size: 20MiB} or {file: PATH}")
	case w.Size != nil && w.File != "":
		return errors.New("has both size and file: keep one (to replace a size, override the whole of it by 'workload={file: PATH}')")
	case w.Messages < 1 || w.Messages > maxMessages:
		return document.At("messages").Errorf("%d is not between 1 and %d", w.Messages, maxMessages)
	case w.Size != nil && *w.Size > maxBytes/units.Size(w.Messages):
		return document.At("size").Errorf("the messages add up to more than the limit of %v", maxBytes)
	case w.Interval > maxTime/units.Duration(w.Messages):
		return document.At("interval").Errorf("the messages take longer than the limit of %v", maxTime)
	}
	return nil
}

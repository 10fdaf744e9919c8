// Package hostfile reads which host each node of a scenario runs on.
package hostfile

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// others in place of a node's name offers a host to the nodes that no entry names.
const others = "*"

// File is a list of entries of the form NODE=HOST. The zero File has none.
type File struct{ entries []entry }

type entry struct {
	origin, node, text string
	host               Host
}

// Read reads a file with one entry on each line. A # starts a comment.
func Read(path string) (*File, error) {
	text, err := document.ReadText(path)
	if err != nil {
		return nil, err
	}
	f := new(File)
	for i, line := range strings.Split(text, "\n") {
		origin := fmt.Sprintf("%s:%d", path, i+1)
		if line, err = cutComment(line); err != nil {
			return nil, fmt.Errorf("%s: %w", origin, err)
		} else if strings.TrimSpace(line) == "" {
			continue
		}
		if err := f.add(origin, line); err != nil {
			return nil, err
		}
	}
	return f, nil
}

// Add appends entries.
func (f *File) Add(entries ...string) error {
	for _, text := range entries {
		if err := f.add(fmt.Sprintf("host %q", text), text); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) add(origin, text string) error {
	node, rest, _ := strings.Cut(text, "=")
	node, rest = strings.TrimSpace(node), strings.TrimSpace(rest)
	if node == "" || rest == "" {
		return fmt.Errorf("%s: expected NODE=ADDRESS, such as s=192.0.2.1", origin)
	}
	host, err := parseHost(rest)
	if err != nil {
		return fmt.Errorf("%s: %w", origin, err)
	}
	if i := slices.IndexFunc(f.entries, func(e entry) bool { return e.node == node }); i >= 0 && node != others {
		return fmt.Errorf("%s: %s is already at %s", origin, node, f.entries[i].host)
	}
	host.Shared = node == others
	f.entries = append(f.entries, entry{origin, node, node + "=" + rest, host})
	return nil
}

// Empty reports whether f has no entry.
func (f *File) Empty() bool { return len(f.entries) == 0 }

// Entries returns them all, as Add takes them.
func (f *File) Entries() (all []string) {
	for _, e := range f.entries {
		all = append(all, e.text)
	}
	return all
}

// For returns f without the entries for nodes that s lacks.
func (f *File) For(s *scenario.Scenario) *File {
	return &File{slices.DeleteFunc(slices.Clone(f.entries), func(e entry) bool {
		_, ok := s.Nodes[e.node]
		return !ok && e.node != others
	})}
}

// CheckNames refuses an entry for a node that none of the scenarios has.
func (f *File) CheckNames(scenarios ...*scenario.Scenario) error {
	var names []string
	for _, s := range scenarios {
		names = append(names, s.Names()...)
	}
	names = slices.Compact(slices.Sorted(slices.Values(names)))
	for _, e := range f.entries {
		if e.node != others && !slices.Contains(names, e.node) {
			return fmt.Errorf("%s: no node is named %q: %s", e.origin, e.node, document.Suggest(e.node, names))
		}
	}
	return nil
}

// Placement gives nodes their hosts, by name.
type Placement map[string]Host

// Place deals the nodes that no entry names out to the entries for "*", in
// turn. Without such entries it leaves them out.
func (f *File) Place(s *scenario.Scenario) Placement {
	p := Placement{}
	var shared []Host
	for _, e := range f.For(s).entries {
		if e.node == others {
			shared = append(shared, e.host)
		} else {
			p[e.node] = e.host
		}
	}
	turn := 0
	for _, name := range s.Names() {
		if _, placed := p[name]; !placed && len(shared) > 0 {
			p[name] = shared[turn%len(shared)]
			turn++
		}
	}
	return p
}

// Check refuses a placement in which a node has no host, or a link has no end that can be dialed.
func (p Placement) Check(s *scenario.Scenario) error {
	for _, name := range s.Names() {
		if _, ok := p[name]; !ok {
			return fmt.Errorf("node %s has no host: add %[1]s=ADDRESS, or *=ADDRESS for all such nodes", name)
		}
	}
	for _, l := range s.Links {
		if a, b := l.Pair(); p[a].BehindNAT() && p[b].BehindNAT() {
			return errors.New(a + " and " + b + " are both behind NAT: one end of a link needs an address")
		}
	}
	return nil
}

// Ends returns the end of a link that dials, and the other. The first one
// dials, unless the second is behind NAT.
func (p Placement) Ends(l scenario.Link) (dialer, listener string) {
	a, b := l.Pair()
	if p[b].BehindNAT() {
		return b, a
	}
	return a, b
}

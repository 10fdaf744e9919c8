package scenario

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

// Builtin is a scenario that needs no file. One with a size is named as in "mesh:200".
type Builtin struct {
	Name    string
	Summary string
	// Size is the default size, or 0 if it takes none.
	Size        int
	least, most int
	build       func(s *Scenario, size int)
}

// Builtins lists the built-in scenarios.
var Builtins = []Builtin{
	{"chain", "N hops in a row, each losing 10%", 4, 1, maxNodes - 1, chain},
	{"diamond", "two paths of unequal rate and delay, 5% loss", 0, 0, 0, diamond},
	{"butterfly", "two sinks that share a middle link, no loss", 0, 0, 0, butterfly},
	{"grid", "N by N nodes, corner to corner, 5% loss", 3, 2, 70, grid},
	{"mesh", "N nodes joined at random by the seed, 5 sinks, 0-20% loss", 20, 3, maxNodes, mesh},
	{"broadcast", "N nodes with 10 Mbit/s uplinks, all but the source sinks", 50, 2, maxNodes, broadcast},
	{"pollution", "a butterfly in which one relay falsifies every packet", 0, 0, 0, pollution},
	{"injection", "one path, through a relay that adds two false rows", 0, 0, 0, injection},
}

func builtinNames() []string {
	var names []string
	for _, b := range Builtins {
		names = append(names, b.Name)
	}
	return names
}

func findBuiltin(ref string) int {
	name, _, _ := strings.Cut(ref, ":")
	return slices.Index(builtinNames(), strings.ToLower(name))
}

// IsBuiltin reports whether ref names a built-in scenario, with or without a size.
func IsBuiltin(ref string) bool { return findBuiltin(ref) >= 0 }

// LoadBuiltin is Load for a built-in scenario, even if a file has the same name.
func LoadBuiltin(ref string, sets ...string) (*Scenario, error) {
	if !IsBuiltin(ref) {
		return nil, fmt.Errorf("%q is %w: %s", ref, ErrNotFound, document.Suggest(ref, builtinNames()))
	}
	b := Builtins[findBuiltin(ref)]
	size := b.Size
	if _, text, ok := strings.Cut(ref, ":"); ok {
		var err error
		if size, err = strconv.Atoi(text); b.Size == 0 {
			return nil, fmt.Errorf("%s: this scenario takes no size: write %q", ref, b.Name)
		} else if err != nil || size < b.least || size > b.most {
			return nil, fmt.Errorf("%s: the size is a number from %d to %d, as in %s:%d", ref, b.least, b.most, b.Name, b.Size)
		}
	}
	// The seed shapes the network, so its overrides go first.
	seeded, err := decode(document.Empty(), slices.DeleteFunc(slices.Clone(sets), func(set string) bool {
		key, _, _ := strings.Cut(set, "=")
		return !strings.EqualFold(strings.TrimSpace(key), "seed")
	}))
	if err != nil {
		return nil, err
	}
	s := &Scenario{Name: strings.ToLower(ref), Seed: seeded.Seed, Nodes: map[string]Node{}, Workload: Workload{Size: new(8 * units.MiB)}}
	b.build(s, size)
	doc, err := document.From(ref, s)
	if err != nil {
		return nil, err
	}
	if s, err = decode(doc, sets); err != nil {
		return nil, err
	}
	return finish(s, doc)
}

// standard returns the link that most built-ins use.
func standard(loss units.Percent) emulate.Conditions {
	return emulate.Conditions{Rate: 20 * units.Mbit, Delay: 10 * units.Millisecond, Loss: loss}
}

// path joins the nodes in a row by directed links, and adds those that are new as relays.
func (s *Scenario) path(c emulate.Conditions, names ...string) {
	for i, name := range names {
		if _, ok := s.Nodes[name]; !ok {
			s.Nodes[name] = Node{}
		}
		if i > 0 {
			s.Links = append(s.Links, Link{Ends: Ends{From: names[i-1], To: name}, Conditions: c})
		}
	}
}

func (s *Scenario) join(c emulate.Conditions, a, b string) {
	s.Links = append(s.Links, Link{Ends: Ends{Between: []string{a, b}}, Conditions: c})
}

func (s *Scenario) roles(source string, sinks ...string) {
	s.Nodes[source] = Node{Role: Source}
	for _, sink := range sinks {
		s.Nodes[sink] = Node{Role: Sink}
	}
}

// numbered adds the relays prefix1 to prefixN.
func (s *Scenario) numbered(prefix string, n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = prefix + strconv.Itoa(i+1)
		s.Nodes[names[i]] = Node{}
	}
	return names
}

func chain(s *Scenario, hops int) {
	s.roles("s", "t")
	s.path(standard(0.1), slices.Concat([]string{"s"}, s.numbered("r", hops-1), []string{"t"})...)
}

func diamond(s *Scenario, _ int) {
	s.roles("s", "t")
	s.path(standard(0.05), "s", "a", "t")
	s.path(emulate.Conditions{Rate: 10 * units.Mbit, Delay: 25 * units.Millisecond, Loss: 0.05}, "s", "b", "t")
}

func butterfly(s *Scenario, _ int) {
	s.roles("s", "t1", "t2")
	for _, p := range [][]string{{"s", "a", "t1"}, {"s", "b", "t2"}, {"a", "c"}, {"b", "c", "d", "t1"}, {"d", "t2"}} {
		s.path(standard(0), p...)
	}
}

// pollution leaves t2 one honest path, through a relay that also mixes in the attacker's rows.
func pollution(s *Scenario, _ int) {
	butterfly(s, 0)
	s.Nodes["b"] = Node{Attack: &config.Attack{Kind: config.AttackRandom, Rows: new(config.AllRows), Vouch: true}}
}

func injection(s *Scenario, _ int) {
	s.roles("s", "t")
	s.path(standard(0), "s", "m", "t")
	s.Nodes["m"] = Node{Attack: &config.Attack{Kind: config.AttackRandom, Rows: new(config.Rows(2))}}
	s.Workload.Size = new(2 * units.MiB)
}

func grid(s *Scenario, side int) {
	names := s.numbered("n", side*side)
	s.roles(names[0], names[len(names)-1])
	for i, name := range names {
		if i%side < side-1 {
			s.join(standard(0.05), name, names[i+1])
		}
		if i+side < len(names) {
			s.join(standard(0.05), name, names[i+side])
		}
	}
}

// mesh is a ring with as many random chords as half its nodes, so that every
// node lies on a cycle and has three neighbours on average.
func mesh(s *Scenario, n int) {
	const sinks = 5
	random := rand.New(rand.NewPCG(s.Seed, uint64(n)))
	names := s.numbered("n", n)
	s.roles(names[0], names[max(1, n-sinks):]...)
	random.Shuffle(n, func(i, j int) { names[i], names[j] = names[j], names[i] })
	join := func(a, b string) {
		if a != b && s.LinkBetween(a, b) < 0 {
			s.join(standard(units.Percent(random.IntN(21))/100), a, b)
		}
	}
	for i, name := range names {
		join(name, names[(i+1)%n])
	}
	for len(s.Links) < min(n+n/2, n*(n-1)/2) {
		join(names[random.IntN(n)], names[random.IntN(n)])
	}
}

// broadcast lays three random rings over one another, so that a node has six
// neighbours, or fewer where rings coincide. The nodes' uplinks are the bottleneck.
func broadcast(s *Scenario, n int) {
	const rings = 3
	random := rand.New(rand.NewPCG(s.Seed, uint64(n)))
	names := s.numbered("n", n)
	s.roles(names[0], names[1:]...)
	for name, node := range s.Nodes {
		node.Uplink = 10 * units.Mbit
		s.Nodes[name] = node
	}
	s.Workload.Size = new(units.MiB)
	joined := map[[2]string]bool{}
	for range rings {
		random.Shuffle(n, func(i, j int) { names[i], names[j] = names[j], names[i] })
		for i, a := range names {
			if b := names[(i+1)%n]; !joined[[2]string{a, b}] {
				joined[[2]string{a, b}], joined[[2]string{b, a}] = true, true
				s.join(emulate.Conditions{Delay: 25 * units.Millisecond}, a, b)
			}
		}
	}
}

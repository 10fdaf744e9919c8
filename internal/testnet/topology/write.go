package topology

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/units"
)

// The default workload is the largest power of two within these bounds.
const (
	minSize = 64 * units.KiB
	maxSize = 8 * units.MiB
	// maxTraffic bounds the size times the links, since any link may carry a copy and each costs CPU time.
	maxTraffic = 256 * units.MiB
	// maxSeconds bounds the time that the size takes at the min-cut.
	maxSeconds = 10
)

// The timeout allows for real daemons that share a slow CPU. It costs little,
// since a run that makes no progress ends by itself.
const (
	baseTimeout      = 5 * units.Minute
	maxTimeout       = 30 * units.Day
	trafficPerSecond = units.MiB
	timeoutFactor    = 5 // times what the min-cut needs
)

// maxNeighbours is how many links a daemon uses.
const maxNeighbours = 256

// scenario writes the file, and proves it by loading it.
func (g *graph) scenario(name string, o Options) (*Imported, error) {
	size := cmp.Or(o.Size, minSize)
	s, err := scenario.Parse(name, g.yaml(name, o.Seed, size, baseTimeout))
	if err != nil {
		return nil, fmt.Errorf("the scenario would not be valid: %s", err.Error()) // its lines are not the file's
	}
	minCut := s.Initial().MinCut()
	if o.Size == 0 {
		size = min(maxSize, maxTraffic/units.Size(len(g.edges)), units.Size(minCut/8*maxSeconds))
		size = 1 << (bits.Len64(uint64(max(size, minSize))) - 1)
		g.note("Chose a workload of %v, to keep the run short. It takes a larger one to fill fast links.", size)
	}
	near := g.eitherWay()
	crowded := slices.DeleteFunc(slices.Clone(g.nodes), func(n *node) bool { return len(near[n]) <= maxNeighbours })
	g.noteCount(len(crowded), "node", "At %s some links will stay unused, since a daemon takes %d: %s.", maxNeighbours, someOf(namesOf(crowded)))
	g.note("The scenario has %d nodes, %s and %s, with a min-cut of %.6g Mbit/s.", len(g.nodes), counted(len(g.edges), "link"), counted(len(s.Sinks()), "sink"), minCut.Mbit())

	imported := &Imported{YAML: g.yaml(name, o.Seed, size, g.timeout(size, minCut)), Notes: g.notes}
	imported.Scenario, err = scenario.Parse(name, imported.YAML)
	return imported, err
}

func (g *graph) timeout(size units.Size, minCut units.Rate) units.Duration {
	seconds := float64(size) * (timeoutFactor*8/float64(max(minCut, 1)) + float64(len(g.edges))/float64(trafficPerSecond))
	minutes := math.Ceil(min(seconds, (maxTimeout-baseTimeout).Std().Seconds()) / 60)
	return baseTimeout + units.Duration(minutes)*units.Minute
}

// yaml leaves out what is the default, so that the file is easy to edit.
func (g *graph) yaml(name string, seed uint64, size units.Size, timeout units.Duration) []byte {
	var b bytes.Buffer
	for _, note := range g.notes {
		fmt.Fprintf(&b, "# %s\n", note)
	}
	fmt.Fprintf(&b, "name: %s\nseed: %d\nworkload: {size: %v}\ntimeout: %v\nnodes:\n", quoted(name), seed, size, timeout)
	for _, n := range g.nodes {
		var keys []string
		if n.role != "" {
			keys = append(keys, "role: "+string(n.role))
		}
		if n.uplink.known {
			keys = append(keys, "uplink: "+n.uplink.value.String())
		}
		if n.downlink.known {
			keys = append(keys, "downlink: "+n.downlink.value.String())
		}
		fmt.Fprintf(&b, "  %s: {%s}\n", quoted(n.name), strings.Join(keys, ", "))
	}
	b.WriteString("links:\n")
	for _, e := range g.edges {
		ends := "between: [%s, %s]"
		if e.orientation == directed {
			ends = "from: %s, to: %s"
		}
		keys := append([]string{fmt.Sprintf(ends, quoted(e.a.name), quoted(e.b.name))}, e.forward.keys(direction{})...)
		if back := e.back.keys(e.forward); len(back) > 0 {
			keys = append(keys, "back: {"+strings.Join(back, ", ")+"}")
		}
		fmt.Fprintf(&b, "  - {%s}\n", strings.Join(keys, ", "))
	}
	return b.Bytes()
}

// keys returns the conditions in which d differs from base.
func (d direction) keys(base direction) (keys []string) {
	if d.rate.value != base.rate.value {
		keys = append(keys, "rate: "+d.rate.value.String())
	}
	if d.delay.value != base.delay.value {
		keys = append(keys, "delay: "+milliseconds(d.delay.value))
	}
	if d.jitter.value != base.jitter.value {
		keys = append(keys, "jitter: "+milliseconds(d.jitter.value))
	}
	if d.loss.value != base.loss.value {
		keys = append(keys, "loss: "+units.Percent(d.loss.value).String())
	}
	return keys
}

func milliseconds(d units.Duration) string {
	return strconv.FormatFloat(float64(d)/float64(units.Millisecond), 'f', -1, 64) + "ms"
}

// quoted keeps a safe name a string for any reader of YAML, some of which take Norway's NO for false.
func quoted(name string) string {
	words := []string{"y", "n", "yes", "no", "on", "off", "true", "false", "null"}
	if unicode.IsLetter([]rune(name)[0]) && !slices.Contains(words, strings.ToLower(name)) {
		return name
	}
	return `"` + name + `"`
}

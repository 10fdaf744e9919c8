package testnet

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/sim"
	"github.com/rlncd/rlncd/internal/trials"
)

var scenarioFiles = flag.String("scenarios", "", "a pattern that matches the scenario files for BenchmarkTraffic")

// swarm is a random network in which every node but the source is a sink.
type swarm struct {
	name          string
	sinks, degree int
	// node and link are the settings that all have.
	node, link, size string
}

// write lays degree/2 random rings over one another, so that no two share a link.
func (s swarm) write(tb testing.TB, seed int) experiment {
	var text strings.Builder
	n, rng := s.sinks+1, rand.New(rand.NewPCG(uint64(seed), 0))
	fmt.Fprintf(&text, "workload: {size: %s}\nnodes:\n  n0: {role: source, %s}\n", s.size, s.node)
	for i := 1; i < n; i++ {
		fmt.Fprintf(&text, "  n%d: {role: sink, %s}\n", i, s.node)
	}
	text.WriteString("links:\n")
	joined := map[[2]int]bool{}
	for rings := 0; rings < s.degree/2; {
		ring, fresh := rng.Perm(n), true
		pair := func(i int) [2]int { return [2]int{min(ring[i], ring[(i+1)%n]), max(ring[i], ring[(i+1)%n])} }
		for i := range n {
			fresh = fresh && !joined[pair(i)]
		}
		if !fresh {
			continue
		}
		for i := range n {
			joined[pair(i)] = true
			fmt.Fprintf(&text, "  - {between: [n%d, n%d], %s}\n", pair(i)[0], pair(i)[1], s.link)
		}
		rings++
	}
	file := filepath.Join(tb.TempDir(), "swarm.yaml")
	if err := os.WriteFile(file, []byte(text.String()), 0o600); err != nil {
		tb.Fatal(err)
	}
	return scenarioOf(file)
}

// control returns the part of all bytes that is control, and the control bytes per link and direction.
func control(r *runs.Result) (part, perLink float64) {
	var control, all float64
	for _, l := range r.Links {
		control, all = control+float64(l.ControlBytes), all+float64(l.Bytes)
	}
	return control / all, control / float64(len(r.Links))
}

func traffic(r *runs.Result) []trials.Figure {
	part, perLink := control(r)
	return []trials.Figure{
		trials.Cost("s", r.Latency(1)), trials.Score("of-min-cut", r.Share()), trials.Cost("copies", r.Copies),
		trials.Cost("control", part), trials.Cost("control-kB/link", perLink/1000),
	}
}

// BenchmarkSwarm reports, in the simulator, the time and the traffic of a broadcast.
func BenchmarkSwarm(b *testing.B) {
	for _, s := range []swarm{
		{"25-sinks-48MiB", 25, 6, "", "rate: 10mbit, delay: 25ms", "48MiB"},
		{"200-sinks", 200, 8, "", "rate: 10mbit, delay: 40ms", "1MiB"},
		{"100-uplinks", 100, 8, "uplink: 50mbit", "delay: 25ms", "2MiB"},
		{"1000-uplinks", 1000, 8, "uplink: 50mbit", "delay: 25ms", "2MiB"},
	} {
		b.Run(s.name, func(b *testing.B) {
			trials.Run(b, simsAtOnce, func(seed int) []trials.Figure { return traffic(s.write(b, seed).measure(b, sim.Run, seed)) })
		})
	}
}

// BenchmarkTraffic reports the same for the scenario files that -scenarios names.
func BenchmarkTraffic(b *testing.B) {
	files, err := filepath.Glob(*scenarioFiles)
	if err != nil || len(files) == 0 {
		b.Skipf("-scenarios %q matches no file", *scenarioFiles)
	}
	for _, file := range files {
		b.Run(filepath.Base(file), func(b *testing.B) {
			trials.Run(b, simsAtOnce, func(seed int) []trials.Figure { return traffic(scenarioOf(file).measure(b, sim.Run, seed)) })
		})
	}
}

func simulate(t *testing.T, e experiment) *runs.Result {
	t.Helper()
	return e.measure(t, sim.Run, 1)
}

func TestABroadcastSendsEachRowAboutOnce(t *testing.T) {
	t.Parallel()
	for size, most := range map[string]float64{"1MiB": 1.4, "128KiB": 2} {
		r := simulate(t, swarm{"", 19, 6, "uplink: 10mbit", "delay: 25ms", size}.write(t, 1))
		if r.Copies > most {
			t.Errorf("%s: %.2f copies for each sink, want at most %.1f", size, r.Copies, most)
		}
	}
}

func TestRelaysAmongSinksSendEachRowAboutOnce(t *testing.T) {
	t.Parallel()
	e := swarm{"", 19, 6, "uplink: 10mbit", "delay: 25ms", "1MiB"}.write(t, 1)
	for i := 1; i <= 7; i++ {
		e = e.with(fmt.Sprintf("nodes.n%d.role=relay", i))
	}
	// If all seven relays got the whole file, that alone would be 19/12 copies.
	if r := simulate(t, e); r.Copies > 2.4 {
		t.Errorf("%.2f copies for each sink, want at most 2.4", r.Copies)
	}
}

func TestALinkThatLosesThreeQuartersIsKeptBusy(t *testing.T) {
	t.Parallel()
	e := scenarioOf("chain:2", "links.*.delay=1ms", "links.0.loss=0%", "links.1.loss=75%", "workload.size=4MiB")
	var shares []float64
	for seed := 1; seed <= 5; seed++ {
		shares = append(shares, e.measure(t, sim.Run, seed).Share())
	}
	if slices.Sort(shares); shares[2] < 0.8 {
		t.Errorf("%.2f of the min-cut, want a median of at least 0.8", shares)
	}
}

func TestManyLinksDoNotOverflowTheirUplink(t *testing.T) {
	t.Parallel()
	nodes, links := "n0: {role: source, uplink: 10mbit}", []string(nil)
	for a := 1; a < 22; a++ {
		nodes += fmt.Sprintf(", n%d: {role: sink, uplink: 10mbit}", a)
		for b := range a {
			links = append(links, fmt.Sprintf("{between: [n%d, n%d], delay: 25ms}", b, a))
		}
	}
	r := simulate(t, scenarioOf("chain:1", "nodes={"+nodes+"}", "links=["+strings.Join(links, ", ")+"]", "workload.size=1MiB"))
	if r.Copies > 1.8 {
		t.Errorf("%.2f copies for each sink, want at most 1.8", r.Copies)
	}
}

func TestControlPerLinkDoesNotGrowWithTheSinks(t *testing.T) {
	t.Parallel()
	perLink := func(sinks int) float64 {
		_, bytes := control(simulate(t, swarm{"", sinks, 4, "uplink: 10mbit", "delay: 25ms", "128KiB"}.write(t, 1)))
		return bytes
	}
	if few, many := perLink(15), perLink(120); many > 1.25*few {
		t.Errorf("%.0f bytes of control per link with 15 sinks, and %.0f with 120", few, many)
	}
}

func TestABranchThatAddsNothingFallsIdle(t *testing.T) {
	t.Parallel()
	const wide = ", rate: 20mbit, delay: 5ms}"
	var links []string
	for _, pair := range []string{"s, a", "s, x", "x, y", "y, a", "y, leaf"} {
		links = append(links, "{between: ["+pair+"]"+wide)
	}
	r := simulate(t, scenarioOf("chain:1", "nodes={s: {role: source}, a: {}, x: {}, y: {}, leaf: {}, t: {role: sink}}", "workload.size=24MiB",
		"links=["+strings.Join(links, ", ")+", {between: [a, t], rate: 10mbit, delay: 5ms}]"))
	// The shortest way has two hops, and framing adds 4%.
	if r.Copies > 3 || r.Share() < 0.85 {
		t.Errorf("%.2f copies at %.2f of the min-cut, want at most 3 at 0.85", r.Copies, r.Share())
	}
}

// The source's one link bounds the flow, so the detour from a to b can add nothing.
func TestADetourThatAProbeHasFoundFallsIdleAgain(t *testing.T) {
	t.Parallel()
	var links []string
	for _, pair := range []string{"s, a", "a, b", "b, t"} {
		links = append(links, "{between: ["+pair+"], rate: 10mbit, delay: 3ms}")
	}
	for _, pair := range []string{"a, x", "x, y", "y, z", "z, b"} {
		links = append(links, "{between: ["+pair+"], rate: 10mbit, delay: 1ms}")
	}
	r := simulate(t, scenarioOf("chain:1", "workload.size=8MiB", "links=["+strings.Join(links, ", ")+"]",
		"nodes={s: {role: source}, a: {}, b: {}, x: {}, y: {}, z: {}, t: {role: sink}}"))
	// The shortest way has three hops, and the detour four more.
	if r.Copies > 4.5 || r.Share() < 0.88 {
		t.Errorf("%.2f copies at %.2f of the min-cut, want at most 4.5 at 0.88", r.Copies, r.Share())
	}
}

// In each network the way with the fewest hops carries 1 Mbit/s, and another twenty times that.
func TestAWidePathIsFoundBesideANearOne(t *testing.T) {
	t.Parallel()
	links := func(end, delay string) string {
		const thin = ", rate: 1mbit, delay: 2ms}, "
		wide := ", rate: 20mbit, delay: " + delay + "}"
		return "links=[{between: [s, a]" + thin + "{between: [a, " + end + "]" + thin + "{between: [x, t], rate: 50mbit, delay: 2ms}, " +
			"{between: [s, b]" + wide + ", {between: [b, c]" + wide + ", {between: [c, " + end + "]" + wide + "]"
	}
	network := scenarioOf("chain:1", "nodes={s: {role: source}, a: {}, b: {}, c: {}, x: {}, t: {role: sink}}")
	for name, c := range map[string]struct {
		experiment
		seconds float64
	}{
		"far, joining at the sink": {network.with(links("t", "100ms"), "workload.size=4MiB"), 5},
		"far, joining at a relay":  {network.with(links("x", "100ms"), "workload.size=4MiB"), 5},
		"for a short message":      {network.with(links("x", "10ms"), "workload.size=200KiB"), 1},
		"appearing later":          {network.with(links("x", "10ms"), "workload.size=4MiB", "events=[{at: 2s, start: b}]"), 6},
	} {
		if took := simulate(t, c.experiment).Latency(1); took > c.seconds {
			t.Errorf("%s: took %.1f s, want at most %.1f", name, took, c.seconds)
		}
	}
}

// The sink is next to the source, and so nearer to its own relays than their real way is. Two paths cross at e.
func TestThePathsThatTheMinCutNeedsAreKept(t *testing.T) {
	t.Parallel()
	var links []string
	for _, pair := range []string{"s, t", "s, a", "s, b", "b, a", "a, c", "c, e", "a, d", "d, f", "f, e", "e, t", "e, g", "g, t"} {
		links = append(links, "{between: ["+pair+"], rate: 10mbit, delay: 3ms}")
	}
	r := simulate(t, scenarioOf("chain:1", "workload.size=16MiB", "links=["+strings.Join(links, ", ")+"]",
		"nodes={s: {role: source}, a: {}, b: {}, c: {}, d: {}, e: {}, f: {}, g: {}, t: {role: sink}}"))
	// The three disjoint paths have four hops on average.
	if r.Share() < 0.78 || r.Copies > 5.5 {
		t.Errorf("%.2f of the min-cut with %.2f copies, want at least 0.78 with at most 5.5", r.Share(), r.Copies)
	}
}

// Which input the middle node takes first depends on the seed. With one alone, the sinks get half.
func TestTheMiddleOfAButterflyKeepsBothInputs(t *testing.T) {
	t.Parallel()
	for seed := 1; seed <= 4; seed++ {
		if r := scenarioOf("butterfly", "links.4.delay=35ms", "workload.size=10MiB").measure(t, sim.Run, seed); r.Share() < 0.62 {
			t.Errorf("seed %d: %.2f of the min-cut, want at least 0.62", seed, r.Share())
		}
	}
}

// Only two paths leave the source, so the sinks must share them.
func TestThreeSinksOnARingGetRowsFromBothSides(t *testing.T) {
	t.Parallel()
	var nodes, links []string
	for i := range 12 {
		nodes = append(nodes, fmt.Sprintf("n%d: {role: %s}", i, cmp.Or(map[int]string{0: "source", 3: "sink", 6: "sink", 9: "sink"}[i], "relay")))
		links = append(links, fmt.Sprintf("{between: [n%d, n%d], rate: 10mbit, delay: 5ms}", i, (i+1)%12))
	}
	r := simulate(t, scenarioOf("chain:1", "nodes={"+strings.Join(nodes, ", ")+"}", "links=["+strings.Join(links, ", ")+"]", "workload.size=8MiB"))
	if r.Share() < 0.65 {
		t.Errorf("%.2f of the min-cut, want at least 0.65", r.Share())
	}
}

func TestSinksUseTheirLinksInBothDirections(t *testing.T) {
	t.Parallel()
	r := simulate(t, swarm{"", 8, 4, "", "rate: 10mbit, delay: 10ms", "12MiB"}.write(t, 1))
	if r.Share() < 0.6 {
		t.Errorf("%.2f of the min-cut, want at least 0.6", r.Share())
	}
}

func TestASlowLinkFinishesItsFirstGenerationEarly(t *testing.T) {
	t.Parallel()
	r := simulate(t, scenarioOf("chain:2", "links.1.rate=64kbit", "links.*.loss=0%", "workload.size=512KiB", "timeout=200s"))
	timeline := r.Sinks["t"].Timeline
	first := timeline[slices.IndexFunc(timeline, func(p runs.Point) bool { return p.VerifiedBytes > 0 })]
	// A generation takes 5 s.
	if first.Seconds > 20 {
		t.Errorf("the first bytes were verified after %.0f s", first.Seconds)
	}
}

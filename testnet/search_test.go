package testnet

import (
	"encoding/json"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	scripts "github.com/rlncd/rlncd/internal/attack"
	"github.com/rlncd/rlncd/internal/protocol"
	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/sim"
	"github.com/rlncd/rlncd/node/attack"
	"github.com/rlncd/rlncd/packet"
)

var (
	climbs     = flag.Int("climbs", 0, "how many seeded climbs TestSearchForTheWorstNeighbour makes; 0 is a short trial")
	climbSteps = flag.Int("steps", 40, "how many scripts each climb tries")
	replayed   = flag.String("script", "", "a script that the search has printed, for TestAScriptLeavesItsShare")
)

// knob is one setting of a move. Its first value is the mildest.
type knob struct {
	values int
	set    func(m *scripts.Move, value int)
}

func knobOf[T any](field func(*scripts.Move) *T, values ...T) knob {
	return knob{len(values), func(m *scripts.Move, value int) { *field(m) = values[value] }}
}

var knobs = []knob{
	knobOf(func(m *scripts.Move) *int { return &m.For }, 1000, 50, 300, 3000),
	knobOf(func(m *scripts.Move) *int { return &m.Every }, 100, 2, 10, 40, 400),
	knobOf(func(m *scripts.Move) *int { return &m.Lanes }, 0, 1, 1, 3, packet.MaxLanes),
	knobOf(func(m *scripts.Move) *int { return &m.Length }, 0, 4, 16, 128, packet.MaxLaneLen),
	knobOf(func(m *scripts.Move) *int { return &m.Stride }, 0, 2, 17, 64),
	knobOf(func(m *scripts.Move) *int { return &m.Offset }, 0, -128, -48, -16, -8, 16, 64, 130),
	knobOf(func(m *scripts.Move) *int { return &m.Drift }, 0, -17, -3, 3, 17),
	knobOf(func(m *scripts.Move) *bool { return &m.FromStart }, false, true),
	knobOf(func(m *scripts.Move) *bool { return &m.Blink }, false, true),
	knobOf(func(m *scripts.Move) *bool { return &m.Follow }, false, true, true),
	knobOf(func(m *scripts.Move) *uint8 { return &m.Hops }, 0, 1, packet.Far, packet.Far),
	knobOf(func(m *scripts.Move) *uint8 { return &m.Distance }, packet.Far, 0, 1, 2),
	knobOf(func(m *scripts.Move) *uint8 { return &m.Share }, 0, 1, packet.Whole, packet.Whole),
	knobOf(func(m *scripts.Move) *uint16 { return &m.Probe }, 0, math.MaxUint16),
	knobOf(func(m *scripts.Move) *bool { return &m.Sink }, false, true, true, true),
	knobOf(func(m *scripts.Move) *bool { return &m.Standing }, false, true),
	knobOf(func(m *scripts.Move) *uint8 { return &m.Spare }, 0, 1),
	knobOf(func(m *scripts.Move) *bool { return &m.Claim }, false, true),
	knobOf(func(m *scripts.Move) *bool { return &m.Mimic }, false, true),
	knobOf(func(m *scripts.Move) *packet.Want { return &m.Want }, packet.WantNone, packet.WantEnough, packet.WantAll),
	knobOf(func(m *scripts.Move) *bool { return &m.Vouched }, false, true),
	knobOf(func(m *scripts.Move) *uint8 { return &m.Rank }, 0, 1, 16, 29, 32, math.MaxUint8),
	knobOf(func(m *scripts.Move) *bool { return &m.Nag }, false, true),
	knobOf(func(m *scripts.Move) *bool { return &m.FalseAcks }, false, false, false, true),
	knobOf(func(m *scripts.Move) *int { return &m.Jam }, 0, 0, 3, 30, 80),
	knobOf(func(m *scripts.Move) *int { return &m.Noise }, 0, 0, 0, 2, 3, 30, 80),
	knobOf(func(m *scripts.Move) *int { return &m.Skip }, 0, 3, 31),
	knobOf(func(m *scripts.Move) *int { return &m.Trickle }, 0, 1, 5, 20, 150),
	knobOf(func(m *scripts.Move) *bool { return &m.Vouch }, false, true),
	knobOf(func(m *scripts.Move) *int { return &m.Flows }, 0, 0, 0, 0, 0, 1),
	knobOf(func(m *scripts.Move) *int { return &m.Receipts }, 0, 0, 0, 0, 0, 0, 1, 4),
	knobOf(func(m *scripts.Move) *bool { return &m.Forge }, false, true),
}

func randomMove(rng *rand.Rand) (m scripts.Move) {
	for _, k := range knobs {
		k.set(&m, rng.IntN(k.values))
	}
	return m
}

// mutate returns a copy of s with one more move, or with a few knobs turned.
func mutate(s scripts.Script, rng *rand.Rand) scripts.Script {
	if s = slices.Clone(s); len(s) < 3 && rng.IntN(10) == 0 {
		return append(s, randomMove(rng))
	}
	m := &s[rng.IntN(len(s))]
	for range 2 + rng.IntN(5) {
		k := knobs[rng.IntN(len(knobs))]
		k.set(m, rng.IntN(k.values))
	}
	return s
}

// arena is where a script is played. A fed attacker has true rows to trickle, and a second link to the path.
type arena struct {
	siege
	fed bool
}

var arenas = []arena{
	{atRelay, false}, {atSink, false}, {atSourceUplink, false},
	{at("relay-fed", "a", 1, ""), true}, {at("sink-fed", "t", 1, ""), true}, {atThreePaths, false},
}

func (a arena) target() float64 {
	if a.fed {
		return 0.2
	}
	return 0.4
}

// judge returns a function that plays a script for so many seconds, and gives the part of
// its goodput that the sink keeps. A wrong byte or a blamed honest node fails the test.
func (a arena) judge(t *testing.T, seconds int) func(scripts.Script) float64 {
	const fewInterests = 300 // bytes
	timeout := fmt.Sprintf("timeout=%ds", seconds)
	peace, err := sim.Run(t.Context(), a.peace().with(timeout).load(t, 1), nil)
	if err != nil {
		t.Fatal(err)
	}
	network := a.by("{}", a.fed).with(timeout).load(t, 1)
	flow := packet.Flow{Source: protocol.KeyOf(runs.NewPlan(network).Identities["s"].Key), Topic: runs.Topic}
	return func(s scripts.Script) float64 {
		hostile, err := network.WithHooks("m1", func() attack.Hooks { return s.Hooks(flow, 1) })
		if err != nil {
			t.Fatal(err)
		}
		r, err := sim.Run(t.Context(), hostile, nil)
		if err != nil {
			t.Fatal(err)
		}
		if r.Sinks["t"].Wrong > 0 || a.reached(r) < fewInterests {
			t.Errorf("%s: %d wrong messages, and %d bytes reached the victim, from %s", a.name, r.Sinks["t"].Wrong, a.reached(r), printed(t, s))
		}
		for _, v := range r.Quarantined {
			if v.Peer != "m1" {
				t.Errorf("%s: %s quarantined the honest %s under %s", a.name, v.By, v.Peer, printed(t, s))
			}
		}
		return progress(r) / progress(peace)
	}
}

func printed(t *testing.T, s scripts.Script) string {
	text, err := json.Marshal(s)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// climb tries so many scripts: first random ones, and then changes to the worst so far.
func climb(kept func(scripts.Script) float64, steps int, rng *rand.Rand) (worst scripts.Script, least float64) {
	least = math.Inf(1)
	for step := 0; step < steps && least > 0; step++ {
		s := scripts.Script{randomMove(rng)}
		if step > steps/4 {
			s = mutate(worst, rng)
		}
		if ratio := kept(s); ratio <= least {
			worst, least = s, ratio
		}
	}
	return worst, least
}

// simplify takes out of s the moves and settings that add next to nothing to its harm.
func simplify(kept func(scripts.Script) float64, s scripts.Script, ratio float64) (scripts.Script, float64) {
	limit := ratio + 0.02
	try := func(simpler scripts.Script) {
		if len(simpler) == 0 || slices.Equal(simpler, s) {
			return
		}
		if r := kept(simpler); r <= limit {
			s, ratio = simpler, r
		}
	}
	for i := len(s) - 1; i >= 0; i-- {
		try(slices.Delete(slices.Clone(s), i, i+1))
	}
	for i := range s {
		for _, k := range knobs {
			simpler := slices.Clone(s)
			k.set(&simpler[i], 0)
			try(simpler)
		}
	}
	return s, ratio
}

// searchSeconds is about what the workload takes without an attacker.
const searchSeconds = 8

// With -v, each climb prints the worst script that it has found. The climbs take the arenas in turn.
func TestSearchForTheWorstNeighbour(t *testing.T) {
	count, steps, seconds := *climbs, *climbSteps, searchSeconds
	if count == 0 {
		count, steps, seconds = 2, 3, 2
	}
	for seed := range count {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			a := arenas[seed%len(arenas)]
			kept := a.judge(t, seconds)
			worst, ratio := climb(kept, steps, rand.New(rand.NewPCG(uint64(seed), 0)))
			if *climbs > 0 && ratio < a.target() {
				worst, ratio = simplify(kept, worst, ratio)
				t.Errorf("%s: the target is %.2f", a.name, a.target())
			}
			t.Logf("%s keeps %.2f under %s", a.name, ratio, printed(t, worst))
		})
	}
}

func TestAScriptLeavesItsShare(t *testing.T) {
	if *replayed == "" {
		t.Skip("needs -script")
	}
	var s scripts.Script
	if err := json.Unmarshal([]byte(*replayed), &s); err != nil || !slices.ContainsFunc(s, func(m scripts.Move) bool { return m.For > 0 }) {
		t.Fatalf("-script takes a list of moves that last some time: %v", err)
	}
	for _, a := range arenas {
		t.Run(a.name, func(t *testing.T) {
			ratio := a.judge(t, searchSeconds)(s)
			if t.Logf("keeps %.2f", ratio); ratio < a.target() {
				t.Errorf("the target is %.2f", a.target())
			}
		})
	}
}

// The liar offers the shortest way, so the paths through a and b are claimed from it.
func TestANeighbourThatOffersPathsAndSendsNothingTakesNone(t *testing.T) {
	t.Parallel()
	var links []string
	for _, pair := range []string{"s, t", "s, x", "x, a", "a, t", "s, y", "y, b", "b, t", "m1, a", "m1, b"} {
		links = append(links, "{between: ["+pair+"], rate: 10mbit, delay: 10ms}")
	}
	network := scenarioOf("chain:1", "nodes={s: {role: source}, x: {}, y: {}, a: {}, b: {}, m1: {}, t: {role: sink}}",
		"links=["+strings.Join(links, ", ")+"]", "workload.size=12MiB").load(t, 1)
	flow := packet.Flow{Source: protocol.KeyOf(runs.NewPlan(network).Identities["s"].Key), Topic: runs.Topic}
	hostile, err := network.WithHooks("m1", func() attack.Hooks { return scripts.Script{{For: 1000, Every: 40, Spare: 1}}.Hooks(flow, 1) })
	if err != nil {
		t.Fatal(err)
	}
	r, err := sim.Run(t.Context(), hostile, nil)
	if err != nil {
		t.Fatal(err)
	}
	if r.Share() < 0.7 {
		t.Errorf("%.2f of the min-cut, want at least 0.7", r.Share())
	}
}

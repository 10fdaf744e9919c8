package testnet

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rlncd/rlncd/config"
	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/sim"
	"github.com/rlncd/rlncd/internal/trials"
)

var (
	hostileSeeds = flag.Int("seeds", 10, "how many seeds BenchmarkHostileNeighbour tries")
	missFolder   = flag.String("misses", "", "a folder for the scenarios in which BenchmarkHostileNeighbour misses its target")
)

// hostility is an attack as a scenario writes it.
type hostility struct {
	kind    config.AttackKind
	options string
}

func (h hostility) name() string {
	return string(h.kind) + strings.NewReplacer(", ", "-", ": true", "", ": ", "-", "%", "").Replace(h.options)
}

func (h hostility) pollutes() bool {
	return !h.kind.Scripted() && h.kind != config.AttackLie && h.kind != config.AttackWithhold
}

func hostilities() []hostility {
	all := []hostility{
		{config.AttackRandom, ", rows: 2"}, {config.AttackRandom, ", rows: 16"}, {config.AttackRandom, ", rows: all"}, {config.AttackCodeword, ", rows: 3"},
		{config.AttackFlip, ", share: 5%"}, {config.AttackForge, ", vouch: true"}, {config.AttackReplay, ""},
	}
	for _, options := range []string{"", ", legacy: true"} {
		for _, kind := range []config.AttackKind{
			config.AttackWithhold, config.AttackLie, config.AttackJam, config.AttackHop, config.AttackRewind, config.AttackSybil, config.AttackGreedy,
		} {
			all = append(all, hostility{kind, options})
		}
	}
	return all
}

// siege is a number of attackers beside the paths from s to t, which have one relay each.
type siege struct {
	name string
	// Each attacker has a link to each of the victims.
	victims   []string
	attackers int
	// paths counts the relays a, b and so on.
	paths int
	// uplink, if not empty, is shared by a victim's links.
	uplink string
}

// at is a siege of one node of a single path.
func at(name, victim string, attackers int, uplink string) siege {
	return siege{name: name, victims: []string{victim}, attackers: attackers, paths: 1, uplink: uplink}
}

var (
	atRelay, atSink = at("relay", "a", 1, ""), at("sink", "t", 1, "")
	atSourceUplink  = at("source-uplink", "s", 1, "10mbit")
	atThreePaths    = siege{name: "three-of-four-paths", victims: []string{"a", "b", "c"}, attackers: 1, paths: 4}

	sieges = []siege{
		at("source", "s", 1, ""), atRelay, atSink, atSourceUplink, at("relay-uplink", "a", 1, "10mbit"),
		at("three-at-relay", "a", 3, ""), at("three-at-sink", "t", 3, ""), atThreePaths,
	}
)

func (s siege) atSource() bool { return slices.Contains(s.victims, "s") }

// peace returns the network without its attackers.
func (s siege) peace() experiment {
	s.attackers = 0
	return s.by("", false)
}

// by returns the network with the attackers m1, m2 and so on, each with the given settings. If fed, they also have a link from the source.
func (s siege) by(settings string, fed bool) experiment {
	const conditions = ", rate: 10mbit, delay: 10ms, loss: 1%}"
	e := scenarioOf("testdata/neighbour.yaml", fmt.Sprintf("workload.size=%dMiB", 8*s.paths))
	var links []string
	for i := range s.paths {
		relay := string(rune('a' + i))
		e, links = e.with("nodes."+relay+"={}"), append(links, "{from: s, to: "+relay+conditions, "{from: "+relay+", to: t"+conditions)
	}
	for _, victim := range s.victims {
		if s.uplink != "" {
			e = e.with("nodes." + victim + ".uplink=" + s.uplink)
		}
	}
	for i := range s.attackers {
		m := fmt.Sprint("m", i+1)
		e = e.with("nodes." + m + "=" + settings)
		for _, victim := range s.victims {
			links = append(links, "{between: ["+m+", "+victim+"]"+conditions)
		}
		if fed && !s.atSource() {
			links = append(links, "{from: s, to: "+m+conditions)
		}
	}
	return e.with("links=[" + strings.Join(links, ", ") + "]")
}

// under returns the network under one kind of attack, and the part of its goodput that it should keep.
// A kind that tampers with what it relays needs rows: it is fed, or at the source it subscribes.
func (s siege) under(h hostility) (e experiment, target float64) {
	role := "relay"
	if s.atSource() && !h.kind.Scripted() {
		role = "sink"
	}
	if target = 0.8 / float64(s.attackers+1); h.pollutes() && s.attackers == 1 && role == "relay" {
		target = 0.85
	}
	return s.by(fmt.Sprintf("{role: %s, attack: {kind: %s%s}}", role, h.kind, h.options), !h.kind.Scripted()), target
}

// reached returns the bytes that the victims received from the attackers.
func (s siege) reached(r *runs.Result) (bytes uint64) {
	for _, l := range r.Links {
		if slices.Contains(s.victims, l.To) && strings.HasPrefix(l.From, "m") {
			bytes += l.BytesReceived
		}
	}
	return bytes
}

// progress is the rate at which t verified bytes. Unlike its goodput, that is defined for a run that timed out.
func progress(r *runs.Result) float64 {
	return float64(r.Sinks["t"].VerifiedBytes) / r.Sinks["t"].Seconds
}

// BenchmarkHostileNeighbour reports, in the simulator, the sink's goodput over that of the same
// network without the attackers, and the kilobytes of theirs that reached the victim.
func BenchmarkHostileNeighbour(b *testing.B) {
	for _, s := range sieges {
		var peaceful sync.Map // by seed
		for _, h := range hostilities() {
			b.Run(s.name+"/"+h.name(), func(b *testing.B) {
				e, target := s.under(h)
				trials.RunSeeds(b, *hostileSeeds, simsAtOnce, func(seed int) []trials.Figure {
					without, ok := peaceful.Load(seed)
					if !ok {
						without = progress(s.peace().measure(b, sim.Run, seed))
						peaceful.Store(seed, without)
					}
					r, err := sim.Run(b.Context(), e.load(b, seed), nil)
					if err != nil {
						b.Fatal(err)
					}
					ratio := progress(r) / without.(float64)
					if ratio < target && *missFolder != "" {
						keep(b, r, fmt.Sprintf("%s-%s-%d.yaml", s.name, h.name(), seed), fmt.Sprintf("t keeps %.2f of its goodput, and should keep %.2f.", ratio, target))
					}
					return []trials.Figure{trials.Score("ratio", ratio), trials.Score("kB-reached", float64(s.reached(r))/1e3)}
				})
				b.ReportMetric(target, "target")
			})
		}
	}
}

// keep writes the scenario of r into the folder for misses.
func keep(b *testing.B, r *runs.Result, name, comment string) {
	text, err := r.Scenario.YAML()
	if err == nil {
		err = os.WriteFile(filepath.Join(*missFolder, name), append([]byte("# "+comment+"\n"), text...), 0o644)
	}
	if err != nil {
		b.Error(err)
	}
}

// The attacker's lanes take a generation out of the relay's and bring it back, while its record stays.
func TestARelayAsksAgainForWhatItHasForgotten(t *testing.T) {
	t.Parallel()
	e, _ := atSink.under(hostility{config.AttackSybil, ", legacy: true"})
	r, err := sim.Run(t.Context(), e.with("timeout=12s").load(t, 8), nil)
	if err != nil {
		t.Fatal(err)
	}
	if !r.OK {
		t.Errorf("%s: %s", r.Ended, r.Sinks["t"].Stuck)
	}
}

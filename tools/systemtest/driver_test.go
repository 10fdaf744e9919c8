//go:build linux && system

package systemtest

import (
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

// madeByDriver lists what carries the docker driver's label.
func madeByDriver(t *testing.T) (ids []string) {
	for _, list := range []string{"container ls --all", "network ls", "volume ls", "image ls"} {
		ids = append(ids, strings.Fields(run(t, strings.Fields("docker "+list+" --quiet --filter label=rlncd.testnet")...))...)
	}
	slices.Sort(ids)
	return ids
}

func TestDockerDriver(t *testing.T) {
	t.Parallel()
	before := madeByDriver(t)
	leavesNothing := func(t *testing.T) {
		if after := madeByDriver(t); !slices.Equal(before, after) {
			t.Errorf("before the run there was %v, and after it %v", before, after)
		}
	}

	t.Run("plays every event and gives the JSON of local", func(t *testing.T) {
		defer leavesNothing(t)
		dir := t.TempDir()
		write(t, filepath.Join(dir, "payload"), noise(1<<20))
		write(t, filepath.Join(dir, "24mbit"), "1\n1\n")
		// Until the last events the links are too slow for the file to reach m, let alone t.
		file := write(t, filepath.Join(dir, "events.yaml"), `
nodes: {s: {role: source}, Zürich: {uplink: 50mbit}, m: {attack: {kind: random, rows: 2}}, t: {role: sink, downlink: 50mbit}}
links:
  - {from: s, to: Zürich, rate: 1mbit, delay: 5ms, loss: 5%}
  - {from: Zürich, to: m, trace: 24mbit, delay: 5ms, queue: 200 packets, back: {loss: 20%}}
  - {between: [m, t], rate: 1mbit, delay: 5ms}
workload: {file: payload}
events:
  - {at: 300ms, cut: [s, Zürich]}
  - {at: 500ms, restore: [s, Zürich]}
  - {at: 700ms, kill: Zürich}
  - {at: 900ms, start: Zürich}
  - {at: 1s, kill: t}
  - {at: 1200ms, start: t}
  - {at: 1400ms, start_attack: m}
  - {at: 1500ms, change: {from: s, to: Zürich, rate: 20mbit}}
  - {at: 1500ms, change: {between: [m, t], rate: 20mbit}}
timeout: 3m`)
		inDocker, inProcess := run(t, rlncd, "testnet", "run", file, "--driver", "docker", "--json"), run(t, rlncd, "testnet", "run", file, "--json")
		got, want := decode[testnet.Result](t, inDocker), decode[testnet.Result](t, inProcess)
		if !got.OK || got.Driver != "docker" || got.Sinks["t"].SHA256 != want.SHA256 || got.FinalMinCutMbit != 19 || got.InjectedRows == 0 || got.Links[0].Wire.Lost == 0 || got.Links[3].Wire.Lost == 0 {
			t.Errorf("%s", inDocker)
		}
		keys := func(text string) []string {
			return slices.Sorted(maps.Keys(decode[map[string]json.RawMessage](t, text)))
		}
		if !slices.Equal(keys(inDocker), keys(inProcess)) {
			t.Errorf("docker gives %v, and local %v", keys(inDocker), keys(inProcess))
		}
	})

	endless := []string{rlncd, "testnet", "run", "chain:2", "--driver", "docker", "--events", "--set", "links.*.rate=100kbit"}
	t.Run("cleans up on Ctrl-C while it builds the network", func(t *testing.T) {
		defer leavesNothing(t)
		p := start(t, endless...)
		eventually(t, func() error {
			if len(madeByDriver(t)) == len(before) {
				return fmt.Errorf("nothing was made: %s", p.output())
			}
			return nil
		})
		if code := p.interrupt(); code != 1 {
			t.Errorf("exit status %d: %s", code, p.output())
		}
	})

	t.Run("cleans up on Ctrl-C during the run", func(t *testing.T) {
		defer leavesNothing(t)
		p := start(t, endless...)
		p.await(t, `"type":"progress"`)
		if code := p.interrupt(); code != 1 || !strings.HasSuffix(p.output(), "interrupted\n") {
			t.Errorf("exit status %d: %s", code, p.output())
		}
	})
}

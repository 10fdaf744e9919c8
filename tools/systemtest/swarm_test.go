//go:build linux && system

package systemtest

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

// oneNodeSwarm makes a swarm that listens on loopback alone, until the test ends.
func oneNodeSwarm(t *testing.T) (hostname string) {
	if state := run(t, "docker", "info", "-f", "{{.Swarm.LocalNodeState}}"); state != "inactive" {
		t.Skipf("the engine's swarm is %s, and not this test's to use", state)
	}
	const gateway = "docker_gwbridge"
	if _, err := try("docker", "network", "inspect", gateway); err != nil {
		t.Cleanup(func() {
			eventually(t, func() error {
				_, _ = try("docker", "network", "rm", gateway) // in use until the engine has caught up
				return prints("^$", "docker", "network", "ls", "--quiet", "--filter", "name="+gateway)()
			})
		})
	}
	run(t, "docker", "swarm", "init", "--advertise-addr", "127.0.0.1", "--listen-addr", "127.0.0.1")
	undo(t, "docker", "swarm", "leave", "--force")
	return run(t, "docker", "node", "inspect", "-f", "{{.Description.Hostname}}", "self")
}

// removeAfterwards removes what a stack leaves once its swarm has gone.
func removeAfterwards(t *testing.T, stack string) {
	mine := "label=com.docker.stack.namespace=" + stack
	t.Cleanup(func() {
		eventually(t, func() error {
			for _, kind := range [][2]string{{"container ls --all", "container rm --force"}, {"volume ls", "volume rm"}} {
				if ids := run(t, strings.Fields("docker "+kind[0]+" --quiet --filter "+mine)...); ids != "" {
					_, err := try(strings.Fields("docker " + kind[1] + " " + ids)...)
					return fmt.Errorf("%s is left: %w", ids, err)
				}
			}
			return nil
		})
	})
}

// It runs alone: on leaving a swarm, the engine forgets the host names on all its other networks too.
func TestStackDeliversOnAOneNodeSwarm(t *testing.T) {
	dir, image, stack, played := t.TempDir(), importImage(t), unique(), unique()
	removeAfterwards(t, stack)
	host := oneNodeSwarm(t)
	write(t, filepath.Join(dir, "trace"), "2\n")
	run(t, "chmod", "644", write(t, filepath.Join(dir, "workload"), noise(300_000)))
	scenario := write(t, filepath.Join(dir, "line.yaml"), `
nodes: {s: {role: source}, r1: {uplink: 2mbit, attack: {kind: random, rows: 2}}, t: {role: sink}}
links:
  - {from: s, to: r1, trace: trace, delay: 5ms, queue: 50 packets, back: {loss: 10%}}
  - {from: r1, to: t, rate: 20mbit, delay: 5ms, loss: 10%}
workload: {file: workload}
events: [{at: 300ms, kill: t}, {at: 500ms, start: t}]`)
	dir = filepath.Join(dir, "out")
	run(t, rlncd, "testnet", "render", scenario, "--format", "swarm", "--image", image, "--host", "s="+host, "--out", dir)
	run(t, "docker", "stack", "deploy", "--detach", "--resolve-image", "never", "-c", filepath.Join(dir, "stack.yml"), stack)
	undo(t, "docker", "stack", "rm", stack)
	run(t, "docker", "stack", "deploy", "--detach", "--resolve-image", "never", "-c", filepath.Join(dir, "experiment.yml"), played)
	t.Cleanup(func() { // only while the swarm lasts does a task take its volume with it
		run(t, "docker", "stack", "rm", played)
		eventually(t, prints("^$", "docker", "ps", "--all", "--quiet", "--filter", "label=com.docker.stack.namespace="+played))
	})
	container := func(service string) string {
		list := []string{"docker", "ps", "--quiet", "--filter", "label=com.docker.swarm.service.name=" + stack + "_" + service}
		eventually(t, prints(".", list...))
		return run(t, list...)
	}

	content := noise(500_000)
	file := write(t, filepath.Join(t.TempDir(), "payload"), content)
	run(t, "sh", "-c", `timeout 180 docker exec -i "$0" rlncd send --topic testnet --name payload --wait 1 - <"$1"`, container("s"), file)
	got := run(t, "sh", "-c", `docker cp "$0":/data/received/payload - | tar -xO | sha256sum`, container("t"))
	if want := fmt.Sprintf("%x  -", sha256.Sum256([]byte(content))); got != want {
		t.Errorf("the sink has %s, want %s", got, want)
	}

	logs := []string{"docker", "service", "logs", "--raw", played + "_experiment"}
	eventually(t, prints(`(?s)swarm driver.*Result +every sink has`, logs...))
	run(t, "docker", "service", "update", "--detach", "--force", "--args", "--set defence=code --json", played+"_experiment")
	const result = `(?m)^\{"ok".*\}$`
	eventually(t, prints(result, logs...))
	r := decode[testnet.Result](t, regexp.MustCompile(result).FindString(run(t, logs...)))
	if !r.OK || r.Bytes != 300_000 || r.Generations().Corrected == 0 || r.MinCutMbit > 2 || r.GoodputMbit() > r.MinCutMbit || r.Links[1].Wire.Offered == 0 {
		t.Errorf("%+v", r)
	}
}

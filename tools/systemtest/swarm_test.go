//go:build linux && system

package systemtest

import (
	"crypto/sha256"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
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

// It runs alone: on leaving a swarm, the engine forgets the host names on all its other networks too.
func TestStackDeliversOnAOneNodeSwarm(t *testing.T) {
	dir, image, stack := t.TempDir(), importImage(t), unique()
	mine := "label=com.docker.stack.namespace=" + stack
	t.Cleanup(func() { // after the swarm has gone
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
	host := oneNodeSwarm(t)
	run(t, rlncd, "testnet", "render", "chain:2", "--format", "swarm", "--image", image, "--host", "s="+host, "--out", dir)
	run(t, "docker", "stack", "deploy", "--detach", "--resolve-image", "never", "-c", filepath.Join(dir, "stack.yml"), stack)
	undo(t, "docker", "stack", "rm", stack)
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
}

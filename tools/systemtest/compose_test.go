//go:build linux && system

package systemtest

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/testnet"
)

// project runs Compose v2 if there is one, or else v1, on files of its own.
type project struct {
	name    string
	command []string
}

func newProject(t *testing.T, environment []string, files ...string) project {
	p := project{name: unique(), command: slices.Concat([]string{"env"}, environment, []string{"docker", "compose"})}
	if _, err := try("docker", "compose", "version"); err != nil {
		p.command = append(p.command[:len(p.command)-2], "docker-compose")
	}
	p.command = append(p.command, "--project-name", p.name)
	for _, file := range files {
		p.command = append(p.command, "--file", file)
	}
	undo(t, p.args("down", "--volumes", "--remove-orphans")...)
	return p
}

func (p project) args(more ...string) []string { return slices.Concat(p.command, more) }

func (p project) container(t *testing.T, service string) string {
	return run(t, "docker", "ps", "-aq", "--filter", "label=com.docker.compose.project="+p.name, "--filter", "label=com.docker.compose.service="+service)
}

func (p project) status(t *testing.T, service string) status.Status {
	return decode[status.Status](t, run(t, "docker", "exec", p.container(t, service), "rlncd", "status", "--json"))
}

// importImage returns an image of the program under test.
func importImage(t *testing.T) string {
	image := run(t, rlncd, "testnet", "image", unique())
	undo(t, "docker", "image", "rm", "--force", image)
	return image
}

// It runs alone, since its build takes every core.
func TestComposeAtTheRootBuildsFromSourceAndDelivers(t *testing.T) {
	builder, image := unique(), unique()
	run(t, root+"/deploy/go-image.sh", builder)
	t.Cleanup(func() {
		_, _ = try("docker", "image", "rm", image) // a failed build leaves none
		run(t, "docker", "image", "prune", "--all", "--force", "--filter", "label=rlncd.builder="+builder)
	})
	// Only the image's name changes, so that a user's own is left alone.
	override := "services:\n"
	for _, service := range strings.Fields("s a b c d t1 t2 experiment") {
		override += fmt.Sprintf("  %s: {image: %s}\n", service, image)
	}
	p := newProject(t, []string{"GO_IMAGE=" + builder}, root+"/docker-compose.yml", write(t, filepath.Join(t.TempDir(), "image.yml"), override))

	if err := prints(`(?s)Quarantined +b \(by.*Result +every sink has`, p.args("up", "--build", "--exit-code-from", "experiment")...)(); err != nil {
		t.Fatal(err)
	}

	const settings = "{{.Config.User}} {{.Config.Entrypoint}} {{.Config.Cmd}} {{.Config.WorkingDir}} {{.Config.ExposedPorts}} {{json .Config.Healthcheck}}"
	built, imported := run(t, "docker", "inspect", "-f", settings, image), run(t, "docker", "inspect", "-f", settings, importImage(t))
	if built != imported || !strings.HasPrefix(built, "65532:") {
		t.Errorf("the Dockerfile's image has\n%s\nand the imported one\n%s", built, imported)
	}
	if layers := run(t, "docker", "inspect", "-f", "{{len .RootFS.Layers}}", image); layers != "2" {
		t.Errorf("%s layers, for a binary and an empty folder", layers)
	}
}

func TestRenderedComposeNetwork(t *testing.T) {
	t.Parallel()
	dir, image := t.TempDir(), importImage(t)
	write(t, filepath.Join(dir, "pay$load"), noise(300_000))
	run(t, "chmod", "644", filepath.Join(dir, "pay$load"))
	file := write(t, filepath.Join(dir, "line.yaml"), `
name: "costs $HOME: {5}"
nodes: {s: {role: source}, "No": {}, t: {role: sink}}
links: [{from: s, to: "No", loss: 10%}, {from: "No", to: t, loss: 10%}]
workload: {file: pay$load}`)
	p := newProject(t, nil, run(t, rlncd, "testnet", "render", file, "--image", image, "--out", filepath.Join(dir, "out")))

	for range 2 { // the second run meets the nodes that the first has left
		r := decode[testnet.Result](t, run(t, p.args("run", "--rm", "-T", "experiment", "--json")...))
		if !r.OK || r.Bytes != 300_000 || r.Sinks["t"].Messages != 1 || r.Scenario.Name != "costs $HOME: {5}" || r.Links[0].Wire.Lost == 0 {
			t.Fatalf("%+v", r)
		}
	}

	t.Run("a downlink limits the node", func(t *testing.T) {
		r := decode[testnet.Result](t, run(t, p.args("run", "--rm", "-T", "experiment", "--json", "--set", "nodes.t.downlink=2mbit")...))
		if !r.OK || r.MinCutMbit > 2 || r.GoodputMbit() > 2 {
			t.Errorf("%+v", r)
		}
	})

	t.Run("a node comes back by itself and is healthy", func(t *testing.T) {
		relay := p.container(t, "no")
		run(t, "docker", "kill", relay)
		run(t, "docker", "start", relay)
		eventually(t, prints(`(?s)"connected": ?true.*"connected": ?true`, "docker", "exec", relay, "rlncd", "status", "--json"))
		eventually(t, prints("^healthy", "docker", "inspect", "-f", "{{.State.Health.Status}}", relay))
	})

	t.Run("nobody can skip a hop", func(t *testing.T) {
		// A stranger on the first link dials the relay, which it can reach, and the sink.
		stranger := []string{"docker", "run", "--detach", "--network", p.name + "_s--no", image, "run"}
		for service, network := range map[string]string{"no": "s--no", "t": "no--t"} {
			ip := run(t, "docker", "inspect", "-f", fmt.Sprintf(`{{(index .NetworkSettings.Networks "%s_%s").IPAddress}}`, p.name, network), p.container(t, service))
			stranger = append(stranger, "--peer", fmt.Sprintf("/ip4/%s/udp/4001/quic-v1/p2p/%s", ip, p.status(t, service).PeerID))
		}
		undo(t, "docker", "rm", "--force", run(t, stranger...))
		eventually(t, prints(`"refused": ?[1-9]`, "docker", "exec", p.container(t, "no"), "rlncd", "status", "--json"))
		time.Sleep(time.Second)
		if dropped := p.status(t, "t").Dropped; dropped.Refused > 0 {
			t.Errorf("the sink heard from the first link: %+v", dropped)
		}
	})
}

//go:build linux && system

package systemtest

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet"
)

// fails runs a command that must end with that status and say something that matches.
func fails(t *testing.T, status int, pattern string, args ...string) {
	t.Helper()
	ends(t, start(t, args...), status, pattern)
}

func ends(t *testing.T, p *process, status int, pattern string) {
	t.Helper()
	_ = p.wait()
	if out := p.output(); p.cmd.ProcessState.ExitCode() != status || !regexp.MustCompile(pattern).MatchString(out) {
		t.Errorf("want status %d and %s, got %v and:\n%s", status, pattern, p.cmd.ProcessState, out[max(0, len(out)-2000):])
	}
}

var endlessRun = []string{"run", "chain:2", "--emulate", "--events", "--set", "links.*.rate=100kbit"}

func TestSSHDriver(t *testing.T) {
	t.Parallel()
	b := newTestbed(t)
	first := b.add("/bin/sh", "", "")
	b.add("/usr/bin/tcsh", `echo 'echo -n Welcome; echo Mind the quota >>/dev/stderr' >/home/alice/.tcshrc; mount -o remount,bind,noexec /tmp`, "")
	third := b.add("/bin/bash", "mount -o remount,bind,noexec /home; mount -o remount,bind,noexec /tmp", "")
	const two = "s=alice@192.0.2.1\n*=alias"

	t.Run("plays a workload, an attack and events on real links", func(t *testing.T) {
		defer b.checkClean(t)
		dir := t.TempDir()
		write(t, filepath.Join(dir, "it's $here"), noise(1<<20+1))
		file := write(t, filepath.Join(dir, "events.yaml"), `
nodes: {s: {role: source}, Zürich: {}, m: {attack: {kind: random, rows: 2}}, t: {role: sink}}
links: [{from: Zürich, to: m, rate: 10kbit}, {between: [Zürich, s], rate: 10kbit}, {from: m, to: t, rate: 10kbit}]
workload: {file: "it's $here"}
events: [{at: 0s, cut: [m, t]}, {at: 100ms, kill: Zürich}, {at: 300ms, start: Zürich}, {at: 1s, restore: [m, t]}]
timeout: 2m`)
		hosts := "s=nat ssh=alice@192.0.2.1\nZürich=alias\nm=alias\nt=[2001:db8::3]:5000 ssh=alice@192.0.2.3"
		r := decode[testnet.Result](t, run(t, b.command(hosts, "run", file, "--json")...))
		if sink := r.Sinks["t"]; !r.OK || sink.SHA256 != r.SHA256 || sink.Seconds < 1 || r.InjectedRows == 0 || r.Driver != "ssh" || r.Network != testnet.Real || r.MinCutMbit != 0 {
			t.Errorf("%+v", r)
		}
		if strings.Join(r.Hosts, "\n") != hosts {
			t.Errorf("the result names the hosts %q", r.Hosts)
		}
	})

	t.Run("sweeps with emulation on top, and copies no binary again", func(t *testing.T) {
		defer b.checkClean(t)
		out := filepath.Join(t.TempDir(), "sweep")
		p := start(t, b.command(two, "sweep", "chain:2", "--emulate", "--seeds", "1", "--vary", "nodes.r1.uplink=2mbit,3mbit", "--set", "workload.size=200KiB", "--out", out)...)
		ends(t, p, 0, "^2 runs are in")
		for line := range strings.Lines(run(t, "cat", out+".jsonl")) {
			if r := decode[testnet.Result](t, line); !r.OK || r.Network != testnet.Mixed || r.MinCutMbit > 3 || r.GoodputMbit() > r.MinCutMbit || r.Links[0].Wire.Lost == 0 {
				t.Errorf("%s", line)
			}
		}
	})

	t.Run("opens no TCP port, needs no root, shares ports and cleans up on Ctrl-C", func(t *testing.T) {
		defer b.checkClean(t)
		p := start(t, b.command(two, endlessRun...)...)
		p.await(t, `"type":"progress"`)
		if users := first.processes(); !regexp.MustCompile(`^(\s*64123 .*\n?){3,4}$`).MatchString(users) {
			t.Errorf("expected alice's shells, supervisor and agent:\n%s", users)
		}
		for _, namespace := range []string{b.namespace, first.namespace} {
			if open := run(t, "sh", "-c", `ip netns exec "$0" ss -Hltn | grep -v ':22 ' || true`, namespace); open != "" {
				t.Errorf("listening: %s", open)
			}
		}
		small := []string{"run", "chain:1", "--set", "workload.size=10KiB"}
		fails(t, 1, `host alice@192.0.2.1 \(node s\): UDP port 4001 is in use`, b.command("s=alice@192.0.2.1:4001\nt=alias", small...)...)
		run(t, b.command(two, small...)...)
		if code := p.interrupt(); code != 1 || !strings.HasSuffix(p.output(), "interrupted\n") {
			t.Errorf("exit status %d: %s", code, p.output())
		}
	})

	t.Run("names every host that is at fault", func(t *testing.T) {
		defer b.checkClean(t)
		fails(t, 1, `(?s)host bob@192.0.2.1 \(node r1\): cannot log in.*Permission denied.*host ssh://192.0.2.1:23 \(node t\): cannot log in.*refused`,
			b.command("s=alias\nr1=bob@192.0.2.1\nt=192.0.2.1 ssh=ssh://192.0.2.1:23", "run", "chain:2")...)
		fails(t, 1, "cannot run programs in any of: /tmp; ", b.command("*=alice@"+third.address+" dir=/tmp", "run", "chain:1")...)
		fails(t, 2, "no destination for ssh", b.command("*=192.0.2.1 ssh=-V", "run", "chain:1")...)
		fails(t, 1, "set RequestTTY no", b.command("*=terminal", "run", "chain:1")...)
	})
}

func TestSSHDriverTakesABinaryForAnotherArchitecture(t *testing.T) {
	if runtime.GOARCH != "amd64" {
		t.Skip("the host poses as i686")
	}
	t.Parallel()
	b := newTestbed(t)
	h := b.add("/bin/sh", "", "setarch i686")
	command := b.command("*=alice@"+h.address+" dir=~", "run", "chain:1", "--set", "workload.size=10KiB")
	fails(t, 1, `(?s)host alice@192.0.2.1 .*linux/386 \(i686\).*only for linux/amd64.*--binary.*GOARCH=386`, command...)

	// A build for 386 would take minutes. This one says that it is one, and the kernel runs it all the same.
	program, err := os.ReadFile(rlncd)
	if err != nil {
		t.Fatal(err)
	}
	relabelled := write(t, filepath.Join(t.TempDir(), "rlncd-386"), string(bytes.ReplaceAll(program, []byte("\tGOARCH=amd64\n"), []byte("\tGOARCH=386\n\n\n"))))
	run(t, append(command, "--binary", relabelled)...)
	b.checkClean(t)
	if cached := run(t, "ls", "-A", h.dir+"/home/alice"); cached != "" {
		t.Errorf("with dir= the host keeps %s", cached)
	}
}

func TestSSHDriverAndItsHostsOutliveALostConnection(t *testing.T) {
	t.Parallel()
	b := newTestbed(t)
	b.add("/bin/sh", "", "")
	second := b.add("/bin/sh", "", "")
	const hosts = "s=alice@192.0.2.1\n*=alias"

	killed := start(t, b.command(hosts, endlessRun...)...)
	killed.await(t, `"type":"progress"`)
	_ = killed.cmd.Process.Kill()
	eventually(t, b.leftovers)

	// No packet tells either end that the other is gone.
	p := start(t, b.command(hosts, endlessRun...)...)
	p.await(t, `"type":"progress"`)
	run(t, "ip", "-n", second.namespace, "link", "set", "eth0", "down")
	ends(t, p, 1, "the connection to alias is lost: no answer")
	eventually(t, b.leftovers)
}

package compat

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
)

const topic = "compat"

// A daemon is a data directory and a port, which any build can run.
type daemon struct {
	t *testing.T
	// commands is the build whose commands talk to the daemon.
	commands build
	dir, id  string
	socket   netip.AddrPort
	flags    []string
	stop     func()
}

// newDaemon has b make the key.
func newDaemon(t *testing.T, b build, flags ...string) *daemon {
	socket, err := fleet.FreeSocket()
	must(t, err)
	d := &daemon{t: t, commands: b, dir: filepath.Join(t.TempDir(), "data"), socket: socket, flags: flags}
	d.id = strings.TrimSpace(b.run(t, d.args("id")...))
	return d
}

func (d *daemon) args(args ...string) []string { return append(args, "--data-dir", d.dir) }

func multiaddr(at netip.AddrPort) string {
	return fmt.Sprintf("/ip4/%v/udp/%d/quic-v1", at.Addr(), at.Port())
}

// dial makes d dial other at their next starts, at an address that leads there.
func (d *daemon) dial(other *daemon, via netip.AddrPort) {
	d.flags = append(d.flags, "--peer", multiaddr(via)+"/p2p/"+other.id)
	other.flags = append(other.flags, "--allow", d.id)
}

// start has b run the daemon, and returns once it answers.
func (d *daemon) start(b build) {
	t := d.t
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	cmd := b.Command(context.Background(), slices.Concat(d.args("run", "--listen", multiaddr(d.socket)), d.flags)...)
	cmd.Stderr = log
	must(t, cmd.Start())
	running, exited := context.WithCancel(context.Background())
	go func() {
		defer exited()
		_ = cmd.Wait() // its log tells
	}()
	stop := sync.OnceFunc(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // fails only if it has ended
		if !within(patience, func() bool { return running.Err() != nil }) {
			t.Error("the daemon ignores SIGTERM", cmd.Process.Kill())
		}
	})
	d.stop = stop
	t.Cleanup(func() {
		if stop(); t.Failed() {
			t.Logf("log of %s:\n%s", d.id, read(t, log.Name()))
		}
	})
	within(patience, func() bool {
		_, err = b.try(t, d.args("status")...)
		return err == nil || running.Err() != nil
	})
	must(t, err)
}

// status is the part of "status --json" that the checks go by.
type status struct {
	PeerID      string `json:"peer_id"`
	HTTP        string
	Peers       []neighbour
	Quarantines int
	Transfers   []transfer
}

type neighbour struct {
	Error      string
	RowsUseful int `json:"rows_useful"`
}

type transfer struct {
	ID, Name, State  string
	Bytes, Confirmed int
}

func (d *daemon) statusJSON() string { return d.commands.run(d.t, d.args("status", "--json")...) }

func (d *daemon) status() (s status) {
	must(d.t, json.Unmarshal([]byte(d.statusJSON()), &s))
	return s
}

func (s status) transfer(name string) transfer {
	if i := slices.IndexFunc(s.Transfers, func(t transfer) bool { return t.Name == name }); i >= 0 {
		return s.Transfers[i]
	}
	return transfer{}
}

func (d *daemon) sendArgs(args ...string) []string {
	return append(d.args("send", "--topic", topic), args...)
}

func (d *daemon) recvArgs(from *daemon, out string, count int) []string {
	return d.args("recv", "--topic", topic, "--from", from.id, "--out", out, "--count", fmt.Sprint(count))
}

// noise returns the same bytes for the same size.
func noise(size int) string {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size), byte(size >> 8), byte(size >> 16)}).Read(content)
	return string(content)
}

// differences compares a folder with the contents that it should hold, by name.
func differences(t *testing.T, folder string, want map[string]string) (findings []string) {
	entries, err := os.ReadDir(folder)
	must(t, err)
	for _, e := range entries {
		if _, ok := want[e.Name()]; !ok {
			findings = append(findings, e.Name()+" should not have arrived")
		}
	}
	for name, content := range want {
		if got, err := os.ReadFile(filepath.Join(folder, name)); err != nil || string(got) != content {
			findings = append(findings, name+" did not arrive whole")
		}
	}
	return findings
}

package main

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
)

// askPlainly sends a request without the checks of a client, and returns the daemon's last words.
func askPlainly(t *testing.T, dir string, r control.Recv) string {
	body, err := json.Marshal(control.Request{Version: 1, Recv: &r})
	noError(t, err)
	conn, err := datadir.Dial(dir)
	noError(t, err)
	defer conn.Close()
	noError(t, conn.SetDeadline(time.Now().Add(patience)))
	_, err = conn.Write(append(binary.BigEndian.AppendUint32([]byte{'J'}, uint32(len(body))), body...))
	noError(t, err)
	answer, err := io.ReadAll(conn)
	noError(t, err)
	return string(answer)
}

func TestAFolderThatTheDaemonHasToItselfIsRefused(t *testing.T) {
	t.Parallel()
	if err := exec.Command("unshare", "-m", "true").Run(); err != nil {
		t.Skipf("cannot make a mount namespace: %v", err)
	}
	p, seen, private := newProc(t, "daemon"), t.TempDir(), filepath.Join(t.TempDir(), "systemd-private-test")
	noError(t, os.Mkdir(private, 0o700))
	out := filepath.Join(seen, "inbox")
	p.begin(func(c *exec.Cmd) {
		c.Args = append([]string{"unshare", "-m", "sh", "-c", `mount --bind "$1" "$2" && shift 2 && exec "$@"`, "-", private, seen}, c.Args...)
		c.Path, _ = exec.LookPath("unshare")
	}, "run", "--listen", p.Listen(), "--set", fmt.Sprintf("subscriptions=[{topic: other, from: %s, out: %q}]", p.ID, out))
	until(t, "status blames the configured folder", func() bool {
		s, err := p.Status()
		return err == nil && len(s.Subscriptions) > 0 && strings.Contains(s.Subscriptions[0].Error, "PrivateTmp")
	})
	file, shared := noiseFile(t, "file", 10), t.TempDir()
	p.send(file).succeeds()
	p.recv(p, out, "--count", "1").exits(exitFailed, "a folder of its own at "+seen)

	// Each end also finds out without the other's help.
	anchor, err := mounts.AnchorOf(out)
	noError(t, err)
	for _, anchor := range []*mounts.Anchor{nil, &anchor} {
		mentions(t, askPlainly(t, p.Dir, control.Recv{Topic: "t", From: p.ID, Folder: []byte(out), Count: 1, Anchor: anchor}), "a folder of its own at "+seen+",")
	}
	if err := p.Client().Recv(t.Context(), control.Recv{Topic: "t", From: p.ID, Folder: []byte(out), Count: 1}, nil); !errors.Is(err, mounts.ErrOtherFolder) {
		t.Errorf("the client left it to the daemon: %v", err)
	}
	holdsExactly(t, private)
	p.recv(p, shared, "--count", "1").succeeds()
	holdsExactly(t, shared, file)
}

func TestBytesThatAreNotUTF8StayInANameAndAFolder(t *testing.T) {
	t.Parallel()
	p, out := newProc(t, "daemon"), filepath.Join(t.TempDir(), "\xfc")
	startAll(p)
	file := noiseFile(t, strings.Repeat("\xe9", 251)+".txt", 10)
	p.send(file).exits(0, "not UTF-8")
	if path := p.recv(p, out, "--count", "1").succeeds(); path != filepath.Join(out, filepath.Base(file))+"\n" {
		t.Errorf("recv prints %q", path)
	}
	holdsExactly(t, out, file)
}

package main

import (
	"encoding/json"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/status"
)

func TestEachMistakeGetsOneClearMessage(t *testing.T) {
	long(t)
	p := newProc(t, "daemon", "--set", "retention.size=1MiB")
	startAll(p)
	file, idle := noiseFile(t, "file", 10), filepath.Join(t.TempDir(), "idle")
	words := strings.NewReplacer("FILE", file, "LARGE", noiseFile(t, "large", 1<<20+1), "RUNNING", p.Dir, "IDLE", idle, "LISTEN", p.Listen(), "SELF", p.ID)
	for _, c := range []struct {
		name, line string
		exit       int
		says       string
	}{
		{"missing file", "send --data-dir RUNNING --topic t IDLE/nothing", exitUsage, "check the path"},
		{"data directory to send", "send --data-dir RUNNING --topic t RUNNING", exitUsage, "holds the daemon's data directory"},
		{"d above r", "send --data-dir RUNNING --topic t --r 4 --d 5 FILE", exitUsage, "choose d from 1 to 4"},
		{"r of zero", "send --data-dir RUNNING --topic t --r 0 FILE", exitUsage, "--r 0 is impossible"},
		{"huge r", "send --data-dir RUNNING --topic t --r 100000 FILE", exitUsage, "1 to 128 rows"},
		{"tiny mtu", "send --data-dir RUNNING --topic t --mtu 40 FILE", exitUsage, "mtu"},
		{"long topic", "send --data-dir RUNNING --topic " + strings.Repeat("t", 129) + " FILE", exitUsage, "1 to 128 bytes"},
		{"long name", "send --data-dir RUNNING --topic t --name " + strings.Repeat("n", 256) + " FILE", exitUsage, "--name"},
		{"beyond retention", "send --data-dir RUNNING --topic t LARGE", exitFailed, "raise retention.size"},
		{"bad source", "recv --data-dir RUNNING --topic t --from bob --out -", exitUsage, "'rlncd id' on the source"},
		{"file as folder", "recv --data-dir RUNNING --topic t --from SELF --out FILE", exitFailed, "cannot write in"},
		{"unknown transfer", "cancel --data-dir RUNNING abcdef", exitFailed, "'rlncd status' lists them"},
		{"bad multiaddr", "run --data-dir IDLE --listen 127.0.0.1:4001", exitUsage, "/ip4/0.0.0.0/udp/4001/quic-v1"},
		{"peer without ID", "run --data-dir IDLE --peer LISTEN", exitUsage, "add /p2p/"},
		{"port in use", "run --data-dir IDLE --listen LISTEN", exitFailed, "choose another with --listen"},
		{"second daemon", "run --data-dir RUNNING --listen /ip4/127.0.0.1/udp/0/quic-v1", exitFailed, "already running"},
		{"no daemon to ask", "status --data-dir IDLE", exitFailed, "start one with 'rlncd run'"},
		{"no daemon to send", "send --data-dir IDLE --topic t FILE", exitFailed, "start one with 'rlncd run'"},
	} {
		t.Run(c.name, func(t *testing.T) {
			args := strings.Fields(c.line)
			for i := range args {
				args[i] = words.Replace(args[i])
			}
			j := beginJob(t, nil, args...)
			j.exits(c.exit, c.says)
			if strings.Count(j.stderr.String(), "rlncd: ") != 1 || strings.Count(j.stderr.String(), "\n") > 2 || j.stdout.String() != "" {
				t.Errorf("want one message and no output, got %q and %q", j.stderr, j.stdout)
			}
		})
	}
	if s := p.status(); s.Store.Messages != 0 {
		t.Errorf("the mistakes left %+v", s.Store)
	}
	p.send(file).succeeds()
}

func TestAPeerThatIsNotAllowedGetsNothingAndIsToldWhy(t *testing.T) {
	long(t)
	member, stranger := newProc(t, "member"), newProc(t, "stranger")
	chain(member, stranger)
	member.Flags = nil
	startAll(member, stranger)
	secret, theirs, in, out := noiseFile(t, "secret", 1000), noiseFile(t, "theirs", 1001), t.TempDir(), t.TempDir()
	member.send(secret).succeeds()
	stranger.send(theirs).succeeds()
	member.recv(stranger, in)
	recv := stranger.recv(member, out, "--count", "1")
	until(t, "the stranger is told", func() bool {
		return strings.Contains(stranger.begin(nil, "status", "--json").succeeds(), "--allow "+stranger.ID)
	})
	until(t, "its recv has waited", func() bool { return strings.Contains(recv.stderr.String(), "no neighbour") })
	if s := member.status(); len(s.Peers) > 0 || s.Dropped.Refused == 0 || s.Process.PeakGenerationBytes > 0 {
		t.Errorf("the stranger left a trace: %+v", s)
	}
	holdsExactly(t, in)
	holdsExactly(t, out)

	member.Flags = []string{"--allow", stranger.ID}
	member.restart()
	recv.succeeds()
	holdsExactly(t, out, secret)
}

func TestALongDataDirectoryWorksAndIsPrivate(t *testing.T) {
	long(t)
	root := filepath.Join(t.TempDir(), strings.Repeat("a long name ", 20), strings.Repeat("ü", 100))
	p := newProcIn(t, root, "node")
	startAll(p)
	if id := p.begin(nil, "id").succeeds(); id != p.status().PeerID+"\n" {
		t.Errorf("id prints %q", id)
	}
	file, out := noiseFile(t, "file", 100_000), t.TempDir()
	recv := p.recv(p, out, "--count", "1")
	p.send("--wait", "1", file).succeeds()
	recv.succeeds()
	holdsExactly(t, out, file)
	noError(t, filepath.Walk(p.Dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %v", strings.TrimPrefix(path, root), info.Mode())
		}
		return nil
	}))
}

func TestStatusJSONHasThePromisedKeys(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	until(t, "they connect", func() bool { return sink.connected() == 1 })
	var got struct {
		PeerID string `json:"peer_id"`
		Peers  []struct {
			ID        string `json:"id"`
			Connected bool   `json:"connected"`
		} `json:"peers"`
	}
	text := sink.begin(nil, "status", "--json").succeeds()
	noError(t, json.Unmarshal([]byte(text), &got))
	if got.PeerID != sink.ID || len(got.Peers) != 1 || got.Peers[0].ID != source.ID || !got.Peers[0].Connected || strings.Contains(text, "null") {
		t.Errorf("status is %s", text)
	}
}

func TestTheHTTPPortChangesNothing(t *testing.T) {
	t.Parallel()
	p := newProc(t, "daemon", "--http", "127.0.0.1:0")
	startAll(p)
	id := strings.TrimSpace(p.send(noiseFile(t, "file", 10)).succeeds())
	before := p.status()
	for _, path := range []string{"/", "/healthz", "/metrics", "/cancel/" + id, "/../key.pem"} {
		for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodDelete} {
			request, err := http.NewRequestWithContext(t.Context(), method, "http://"+before.HTTP+path, nil)
			noError(t, err)
			response, err := http.DefaultClient.Do(request)
			noError(t, err)
			response.Body.Close()
			if served := method == http.MethodGet && len(path) <= len("/healthz"); served != (response.StatusCode == http.StatusOK) {
				t.Errorf("%s %s: %s", method, path, response.Status)
			}
		}
	}
	if after := p.status(); !slices.EqualFunc(before.Transfers, after.Transfers, func(a, b status.Transfer) bool { return a.State == b.State }) {
		t.Errorf("the transfers became %+v", after.Transfers)
	}
	beginJob(t, nil, "run", "--data-dir", t.TempDir(), "--listen", "/ip4/127.0.0.1/udp/0/quic-v1", "--http", before.HTTP).exits(exitFailed, before.HTTP)
}

// damage overwrites the middle of the one file that pattern matches, and returns its path.
func damage(t *testing.T, pattern ...string) string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(pattern...))
	if err != nil || len(paths) != 1 {
		t.Fatalf("%q matches %q", pattern, paths)
	}
	content, err := os.ReadFile(paths[0])
	noError(t, err)
	copy(content[len(content)/2:], "###")
	noError(t, os.WriteFile(paths[0], content, 0o600))
	return paths[0]
}

func TestADamagedStateFileIsNamedAndItsRemedyLosesNothing(t *testing.T) {
	long(t)
	source, sink := startPair(t)
	file := noiseFile(t, "file", 100_000)
	source.send(file).succeeds()
	source.Kill()
	for _, pattern := range []string{"node.json", "out/indices.json", "out/*/topic.json"} {
		path := damage(t, source.Dir, pattern)
		source.begin(nil, "run", "--listen", source.Listen()).exits(exitFailed, path+" is damaged", "remove that file")
		noError(t, os.Remove(path))
	}
	startAll(source)
	sink.recv(source, t.TempDir(), "--count", "1").succeeds()

	path, out := damage(t, sink.Dir, "in", "*.json"), t.TempDir()
	sink.recv(source, out, "--count", "1").exits(exitFailed, path+" is damaged", "remove that file")
	noError(t, os.Remove(path))
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
}

func TestADamagedMessageIsReportedAndTheNextOneArrives(t *testing.T) {
	t.Parallel()
	source, sink := startPair(t)
	source.send(noiseFile(t, "rotten", 2<<20)).succeeds()
	path := damage(t, source.Dir, "out", "*", "*.msg")
	file, out := noiseFile(t, "sound", 100_000), t.TempDir()
	source.send(file).succeeds()
	sink.recv(source, out, "--count", "1").succeeds()
	holdsExactly(t, out, file)
	mentions(t, source.transfer("rotten").Error, path+" is damaged", "send the message again")
	_, err := os.Stat(path + ".damaged")
	noError(t, err)
}

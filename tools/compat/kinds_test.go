package compat

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rlncd/rlncd/tools/checkout"
)

func TestTheFirstReleaseCarriesFoldersAndLiveStreams(t *testing.T) {
	root, err := checkout.Root()
	must(t, err)
	release, current := compileCommit(t, releases[0]), compile(t, root)
	t.Parallel()
	for _, broken := range checkKinds(t, release, current) {
		t.Error(broken)
	}
}

// checkKinds sends a folder and a live stream through a relay of the release,
// to a sink of the release and to a new one that joins the stream late.
func checkKinds(t *testing.T, release, next build) (findings []string) {
	source, relay, early, late := newDaemon(t, next), newDaemon(t, release), newDaemon(t, release), newDaemon(t, next)
	relay.dial(source, source.socket)
	early.dial(relay, relay.socket)
	late.dial(relay, relay.socket)
	for _, d := range []*daemon{source, relay, early, late} {
		d.start(d.commands)
	}
	earlyOut, lateOut := t.TempDir(), t.TempDir()
	earlyEnd := release.begin(t, nil, early.recvArgs(source, earlyOut, 2)...)
	next.run(t, source.sendArgs("--name", "site", "--wait", "1", filepath.Dir(write(t, "page", "text")))...)
	if text, err := exec.Command("tar", "xOf", filepath.Join(earlyOut, "site.tar"), "site/page").Output(); string(text) != "text" {
		findings = append(findings, fmt.Sprint("a released sink gets no usable archive: ", err))
	}

	r, w, err := os.Pipe()
	must(t, err)
	defer r.Close()
	defer w.Close()
	sendEnd := next.begin(t, r, source.sendArgs("--live", "--name", "tv", "-")...)
	var sent strings.Builder
	writeUntil := func(enough func() bool) {
		within(patience, func() bool {
			_, err := io.WriteString(io.MultiWriter(w, &sent), noise(1000))
			return err != nil || enough()
		})
	}
	began := time.Now()
	writeUntil(func() bool { return time.Since(began) > 4*time.Second }) // by then the source has dropped the start
	lateEnd := next.begin(t, nil, late.recvArgs(source, lateOut, 2)...)
	writeUntil(func() bool { return late.status().transfer("tv").Bytes > 0 })
	w.Close()
	for _, end := range []func(time.Duration) (string, error){sendEnd, earlyEnd, lateEnd} {
		if _, err := end(patience); err != nil {
			return append(findings, err.Error())
		}
	}
	if read(t, earlyOut, "tv") != sent.String() {
		findings = append(findings, "a released sink that keeps up lacks bytes of a live stream")
	}
	if rest := read(t, lateOut, "tv"); read(t, lateOut, "site", "page") != "text" || rest == "" || !strings.HasSuffix(sent.String(), rest) {
		findings = append(findings, "a released relay does not pass a folder or a live stream on")
	}
	return findings
}

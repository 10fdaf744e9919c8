//go:build linux && system

package systemtest

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestTheVideoGuideDeliversEveryFrame(t *testing.T) {
	page, err := os.ReadFile(root + "/docs/guide-video.md")
	if err != nil {
		t.Fatal(err)
	}
	dir, bin := t.TempDir(), t.TempDir()
	if err := os.Symlink(rlncd, filepath.Join(bin, "rlncd")); err != nil {
		t.Fatal(err)
	}
	script := `ip link set lo up; cd "$0"; PATH=$1:$PATH` + "\n"
	for _, block := range regexp.MustCompile("(?s)```sh\n(.*?)```").FindAllSubmatch(page, -1) {
		script += string(block[1])
	}
	// The namespaces keep the guide's ports free, and end whatever it leaves running.
	out := run(t, "timeout", "-s", "KILL", "120", "unshare", "--net", "--pid", "--kill-child", "--mount-proc", "bash", "-e", "-o", "pipefail", "-c", script, dir, bin)
	if strings.Count(out, "nb_read_frames=125\n") != 2 {
		t.Error("a sink lacks frames")
	}
	// A peer's line ends in its rows sent, useful, useless and false.
	if !regexp.MustCompile(`(?m)^12D3\S+ +up.*% +\d+ +\d+ +\d+ +[1-9]\d* *$`).MatchString(out) {
		t.Error("no false row reached the sink")
	}
	t.Log(out)
}

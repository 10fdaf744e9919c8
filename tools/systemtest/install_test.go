//go:build linux && system

package systemtest

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// installCommands returns the first shell block under a heading of docs/install.md.
func installCommands(t *testing.T, heading string) string {
	page, err := os.ReadFile(root + "/docs/install.md")
	if err != nil {
		t.Fatal(err)
	}
	block := regexp.MustCompile("(?s)\n## " + heading + ".*?```sh\n(.*?)```").FindSubmatch(page)
	if block == nil {
		t.Fatalf("no commands under %q", heading)
	}
	return string(block[1])
}

func TestInstallPageInstallsTheProgram(t *testing.T) {
	t.Parallel()
	bin := t.TempDir()
	run(t, "env", "-C", root, "GOBIN="+bin, "sh", "-ec", installCommands(t, "With Go"))
	if got := run(t, bin+"/rlncd", "version"); !strings.HasPrefix(got, "rlncd ") {
		t.Errorf("the version is %q", got)
	}
}

func TestInstallPageEmbedsTheLibraryWithoutTheTools(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	write(t, dir+"/main.go", `package main

import "github.com/rlncd/rlncd/node"

func main() { _ = node.Start }
`)
	commands := strings.ReplaceAll(installCommands(t, "In a Go program"), "/path/to/checkout", `"$0"`)
	run(t, "env", "-C", dir, "sh", "-ec", "go mod init example.org/embedder\n"+commands+"go build", root)
	if inherited := regexp.MustCompile(`chromedp|kcp-go|reedsolomon`).FindString(run(t, "env", "-C", dir, "go", "list", "-m", "all")); inherited != "" {
		t.Errorf("the program inherits %s", inherited)
	}
}

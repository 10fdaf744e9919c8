//go:build linux && system && release

package systemtest

import (
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// runsDemo runs a command line that starts rlncd, outside the checkout.
func runsDemo(t *testing.T, version string, program ...string) {
	t.Chdir(t.TempDir())
	if got := run(t, append(program, "version")...); !strings.Contains(got, version) {
		t.Errorf("the version is %q, want %s", got, version)
	}
	if out := run(t, append(program, "demo", "--json")...); !decode[struct{ OK bool }](t, out).OK {
		t.Error(out)
	}
}

func TestReleaseArchivesRunTheDemo(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(root)
	archives := strings.Fields(run(t, "go", "-C", "tools", "run", "./release", "-out", dir, "v0.0.1"))
	t.Chdir(dir)
	if checked := run(t, "sha256sum", "--check", "SHA256SUMS"); len(archives) != 5 || strings.Count(checked, ": OK") != 5 {
		t.Fatalf("archives %v, checksums %s", archives, checked)
	}
	for arch, emulator := range map[string]string{"amd64": "qemu-x86_64", "arm64": "qemu-aarch64"} {
		t.Run(arch, func(t *testing.T) {
			name := filepath.Join(dir, "rlncd_0.0.1_linux_"+arch)
			run(t, "tar", "-C", dir, "-xzf", name+".tar.gz")
			run(t, "bash", "-c", `. "$0" && complete -p rlncd`, name+"/completions/rlncd.bash")
			if arch == runtime.GOARCH {
				emulator = "env"
			}
			runsDemo(t, "v0.0.1", emulator, name+"/rlncd")
		})
	}
}

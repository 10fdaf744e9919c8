package ssh

import (
	"cmp"
	"context"
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"

	"github.com/rlncd/rlncd/internal/testnet"
)

// mainPackage tells rlncd from other Go programs.
const mainPackage = "/cmd/rlncd"

// platform is a GOOS and a GOARCH.
type platform struct{ os, arch string }

func (p platform) String() string { return p.os + "/" + p.arch }

var machines = map[string]string{
	"x86_64": "amd64", "aarch64": "arm64", "i386": "386", "i486": "386", "i586": "386", "i686": "386", "loongarch64": "loong64",
}

// platformOf translates what uname -s and uname -m print.
func platformOf(system, machine string) platform {
	if strings.HasPrefix(machine, "armv") {
		machine = "arm"
	}
	return platform{strings.ToLower(system), cmp.Or(machines[machine], machine)}
}

// PlatformError says that there is no rlncd binary for a host.
type PlatformError struct {
	// OS and Arch are the host's, as GOOS and GOARCH name them.
	OS, Arch string
	machine  string
	have     []string
}

func (e *PlatformError) Error() string {
	have := "there is no rlncd binary to copy to it"
	if len(e.have) > 0 {
		have = "rlncd is at hand only for " + strings.Join(e.have, " and ")
	}
	return fmt.Sprintf("its architecture is %s/%s (%s), but %s", e.OS, e.Arch, e.machine, have)
}

// binary is a build of rlncd on this machine.
type binary struct {
	path     string
	platform platform
	size     int64
	digest   testnet.Digest
	// cgo means that it needs the C library of the machine that built it.
	cgo bool
}

func readBinary(ctx context.Context, path string) (*binary, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	info, err := buildinfo.Read(f)
	if err != nil || !strings.HasSuffix(info.Path, mainPackage) {
		return nil, fmt.Errorf("%s is no rlncd binary", path)
	}
	settings := map[string]string{}
	for _, s := range info.Settings {
		settings[s.Key] = s.Value
	}
	stat, err := f.Stat()
	if err != nil {
		return nil, err
	}
	b := &binary{path: path, platform: platform{settings["GOOS"], settings["GOARCH"]}, size: stat.Size(), cgo: settings["CGO_ENABLED"] == "1"}
	b.digest, err = testnet.DigestOf(ctx, f)
	return b, err
}

// binaries are in the order of preference.
type binaries []*binary

// findBinaries adds to the given ones this program, or if that is not rlncd, the rlncd on the PATH.
func findBinaries(ctx context.Context, paths []string) (all binaries, err error) {
	for _, path := range paths {
		b, err := readBinary(ctx, path)
		if err != nil {
			return nil, err
		}
		all = append(all, b)
	}
	installed, _ := exec.LookPath("rlncd")
	for _, path := range []string{thisProgram(), installed} {
		if b, err := readBinary(ctx, path); err == nil {
			return append(all, b), nil
		}
	}
	return all, nil
}

// thisProgram returns a path that, on Linux, outlasts the file's replacement or removal.
func thisProgram() string {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe"
	}
	path, _ := os.Executable() // an empty path fails where it is used
	return path
}

func (all binaries) pick(system, machine string) (*binary, error) {
	want := platformOf(system, machine)
	missing := &PlatformError{OS: want.os, Arch: want.arch, machine: machine}
	for _, b := range all {
		// uname does not tell the byte order of MIPS.
		if b.platform == want || strings.HasPrefix(want.arch, "mips") && b.platform == (platform{want.os, want.arch + "le"}) {
			return b, nil
		}
		missing.have = append(missing.have, b.platform.String())
	}
	return nil, missing
}

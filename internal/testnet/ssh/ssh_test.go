//go:build unix

package ssh

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// The runs against a real sshd are among the system tests.

func TestUnameFindsItsBinary(t *testing.T) {
	var all binaries
	for _, p := range []platform{{"linux", "amd64"}, {"linux", "arm64"}, {"linux", "arm"}, {"darwin", "arm64"}, {"linux", "mipsle"}} {
		all = append(all, &binary{platform: p})
	}
	for i, uname := range []string{"Linux x86_64", "Linux aarch64", "Linux armv7l", "Darwin arm64", "Linux mips"} {
		system, machine, _ := strings.Cut(uname, " ")
		if got, err := all.pick(system, machine); got != all[i] {
			t.Errorf("%s: %v, %v", uname, got, err)
		}
	}
	_, err := all.pick("FreeBSD", "amd64")
	if p, ok := errors.AsType[*PlatformError](err); !ok || p.OS != "freebsd" || p.Arch != "amd64" {
		t.Error(err)
	}
}

func TestALoginFindsItsAnswerAmongBanners(t *testing.T) {
	client := filepath.Join(t.TempDir(), "my ssh")
	script := `[ "$#:$1:$2" = "3:-v:me@host" ] || exit 9
		head -c 100000 /dev/zero; printf 'no line end'
		SSH_CONNECTION='192.0.2.1 50000 192.0.2.2 22' exec "$3"`
	if err := os.WriteFile(client, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	l, err := logIn(t.Context(), "sh '"+client+"' -v", "me@host")
	if err != nil {
		t.Fatal(err)
	}
	if l.address.String() != "192.0.2.2" || l.system == "" || l.machine == "" || !l.hangUp(cleanupTimeout) {
		t.Errorf("%+v", l)
	}
}

func TestWhatCannotRunIsNamed(t *testing.T) {
	for _, c := range []struct{ hosts, set, want string }{
		{"s=a t=b", "seed=1", "host a (node s): cannot log in: exit status 1\nThis account is closed.\nhost b (node t)"},
		{"s=nat t=b", "seed=1", "write s=nat ssh=LOGIN"},
		{"s=a:5000 t=a:5000", "seed=1", "s and t are both at a:5000"},
		{"s=a", "seed=1", "node t has no host"},
		{"*=a", "expect.min_share=80%", ErrNoMinCut.Error()},
	} {
		bed := Testbed{Hosts: new(hostfile.File), Command: `sh -c 'echo This account is closed.; exit 1'`}
		s, err := scenario.Load("chain:1", c.set)
		if err := errors.Join(err, bed.Hosts.Add(strings.Fields(c.hosts)...)); err != nil {
			t.Fatal(err)
		}
		if _, err := bed.Run(t.Context(), s, nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v, want %s", c.hosts, err, c.want)
		}
	}
}

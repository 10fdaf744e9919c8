package hostfile_test

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func read(t *testing.T, text string) (*hostfile.File, error) {
	path := filepath.Join(t.TempDir(), "hosts")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return hostfile.Read(path)
}

func TestEveryFormOfEntryPlacesItsNodes(t *testing.T) {
	s, err := scenario.Load("chain:6")
	if err != nil {
		t.Fatal(err)
	}
	f, err := read(t, "\ufeffs = NAT\tssh=ssh://me@gate:2222\r\n# a comment\n\nt=me@lab@[2001:db8::1]:5000 # the sink\n"+
		"r2=192.0.2.2 dir=/my disk/$x SSH = alias\n*=a\n*=me@b.example:6000\nelsewhere=c")
	if err != nil {
		t.Fatal(err)
	}
	a, b := hostfile.Host{Address: "a", Login: "a", Shared: true}, hostfile.Host{Address: "b.example", Port: 6000, Login: "me@b.example", Shared: true}
	want := hostfile.Placement{
		"s":  {Login: "ssh://me@gate:2222"},
		"t":  {Address: "2001:db8::1", Port: 5000, Login: "me@lab@2001:db8::1"},
		"r2": {Address: "192.0.2.2", Login: "alias", Dir: "/my disk/$x"},
		"r1": a, "r3": b, "r4": a, "r5": b,
	}
	if got := f.Place(s); !maps.Equal(got, want) {
		t.Errorf("got %#v", got)
	}
	if err := f.CheckNames(s); err == nil || !strings.Contains(err.Error(), `hosts:8: no node is named "elsewhere"`) {
		t.Error(err)
	}
}

func TestQuotesEncloseAValueAndAreNoPartOfIt(t *testing.T) {
	s, err := scenario.Load("chain:1")
	if err != nil {
		t.Fatal(err)
	}
	for entry, dir := range map[string]string{
		`a dir="/my disk"`: "/my disk",
		`a dir = '/run #2 x="y"' ssh="a" # the "source"`: `/run #2 x="y"`,
		`a dir=/it's # it's`:                             "/it's",
		`a#dir="/x"`:                                     "",
	} {
		f, err := read(t, "s="+entry)
		if err != nil {
			t.Fatalf("%s: %v", entry, err)
		}
		again, err := read(t, strings.Join(f.Entries(), "\n"))
		if err != nil {
			t.Fatalf("%s: %v", entry, err)
		}
		if got := f.Place(s)["s"]; got != (hostfile.Host{Address: "a", Login: "a", Dir: dir}) || got != again.Place(s)["s"] {
			t.Errorf("%s: %#v", entry, got)
		}
	}
}

func TestABadEntryIsNamedWithItsLine(t *testing.T) {
	for entry, want := range map[string]string{
		"t 192.0.2.1":           "expected NODE=ADDRESS",
		"s=b":                   "s is already at a",
		"t=-host":               "no name or IP address",
		"t=@host":               "no name or IP address",
		"t=a b":                 "no name or IP address",
		"t=-Fconfig@host":       "no destination for ssh",
		"t=host ssh=-Fconfig":   "no destination for ssh",
		"t=host ssh=host -p 22": "no destination for ssh",
		"t=host ssh=":           "needs one value",
		"t=host dir=a dir=b":    "needs one value",
		"t=host u=other":        "u= is unknown",
		`t=host dir="/a b`:      "quotes of dir= must enclose",
		`t=host dir="/a"/b`:     "quotes of dir= must enclose",
		`t=host dir=""`:         "needs one value",
		"t=host dir=/a#b":       "a # starts a comment",
		"t=host:65536":          "no port",
	} {
		if _, err := read(t, "s=a\n"+entry); err == nil || !strings.Contains(err.Error(), "hosts:2: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", entry, err, want)
		}
	}
}

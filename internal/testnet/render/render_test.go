package render_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
	"go.yaml.in/yaml/v3"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/hostfile"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func hosts(entries ...string) *hostfile.File {
	f := new(hostfile.File)
	return must(f, f.Add(entries...))
}

type composeFile struct {
	Services map[string]struct {
		Networks, Command []string
		Environment       map[string]string
	}
	Networks map[string]struct {
		Internal bool
		IPAM     struct{ Config []struct{ Subnet string } }
	}
}

func parseCompose(t *testing.T, text []byte) (c composeFile) {
	if err := yaml.Unmarshal(text, &c); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return c
}

func TestComposeFileAtTheRootIsUpToDate(t *testing.T) {
	want := must(render.Compose(must(scenario.Load("pollution", "links.*.loss=10%")), "rlncd", "."))
	if got := must(os.ReadFile("../../../docker-compose.yml")); strings.ReplaceAll(string(got), "\r", "") != string(want) {
		t.Error("run: rlncd testnet render pollution --set 'links.*.loss=10%' --build . > docker-compose.yml")
	}
}

func TestEachLinkIsANetworkOfItsTwoNodes(t *testing.T) {
	s := must(scenario.Load("mesh:30"))
	c := parseCompose(t, must(render.Compose(s, "rlncd", "")))
	members, subnets := map[string][]string{}, map[string]bool{}
	for name, service := range c.Services {
		for _, network := range service.Networks {
			members[network] = append(members[network], name)
		}
	}
	for name, network := range c.Networks {
		if pair := members[name]; !network.Internal || len(pair) != 2 || s.LinkBetween(pair[0], pair[1]) < 0 {
			t.Errorf("%s joins %v, internal %v", name, pair, network.Internal)
		}
		subnets[network.IPAM.Config[0].Subnet] = true
	}
	if len(subnets) != len(s.Links) {
		t.Errorf("%d subnets for %d links", len(subnets), len(s.Links))
	}
	inside := must(scenario.Parse("inside", []byte(c.Services["experiment"].Environment[render.ScenarioVariable])))
	if string(must(inside.YAML())) != string(must(s.YAML())) {
		t.Errorf("the file holds another scenario:\n%s", must(inside.YAML()))
	}
}

func TestSlugsAreDistinctAndKeepPlainNames(t *testing.T) {
	want := map[string]string{"a": "a", "A": "a-3", "a-2": "a-2", "a_b.": "a-b", "7": "node7", "東京": "node", "experiment": "experiment-2"}
	s := &scenario.Scenario{Nodes: map[string]scenario.Node{}}
	for name := range want {
		s.Nodes[name] = scenario.Node{}
	}
	if got := render.Slugs(s); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHostFoldersFitTogether(t *testing.T) {
	s, dir := must(scenario.Load("chain:2")), t.TempDir()
	files := must(render.Hosts(s, hosts("s=[2001:db8::1]:5000", "r1 = nat", "t=me@sink.example"), render.Folder(dir)))
	if err := render.Folder(dir).Write(files, false); err != nil {
		t.Fatal(err)
	}
	if mode := must(os.Stat(filepath.Join(dir, "s", datadir.KeyFile))).Mode(); mode.Perm() != 0o600 && runtime.GOOS != "windows" {
		t.Errorf("a key has mode %v", mode)
	}
	ids, configs := map[string]string{}, map[string]config.Config{}
	for name, seeded := range testnet.NewPlan(s).Identities {
		ids[name] = must(peer.IDFromPrivateKey(must(datadir.Key(filepath.Join(dir, name))))).String()
		configs[name] = must(config.Load(filepath.Join(dir, name, "config.yaml"), nil))
		if ids[name] == seeded.ID.String() {
			t.Errorf("the key of %s follows from the seed", name)
		}
	}
	dials := []string{"/ip6/2001:db8::1/udp/5000/quic-v1/p2p/" + ids["s"], "/dns/sink.example/udp/4001/quic-v1/p2p/" + ids["t"]}
	if !slices.Equal(configs["r1"].Peers, dials) || len(configs["s"].Peers) > 0 || !slices.Equal(configs["t"].Allow, []string{ids["r1"]}) {
		t.Errorf("%+v", configs)
	}
	if want := (config.Subscription{Topic: "testnet", From: ids["s"], Out: filepath.Join(dir, "t", "received")}); configs["t"].Subscriptions[0] != want {
		t.Errorf("the sink subscribes to %+v", configs["t"].Subscriptions)
	}
}

func TestBadHostsAreNamed(t *testing.T) {
	s := must(scenario.Load("chain:1"))
	for entries, want := range map[string]string{
		"s=a":                "node t has no host",
		"s=a t":              "expected NODE=ADDRESS",
		"s=a u=b":            `no node is named "u"`,
		"s=a s=b":            "s is already at a",
		"s=a t=a:4001":       "give one of them another port",
		"s=nat t=nat":        "both behind NAT",
		"s=a t=b:0":          "no port",
		"s=a t=0.0.0.0":      "no name or IP address",
		"s=a t=192.0.2.999":  "no name or IP address",
		"s=a t=root@b/udp/1": "no name or IP address",
	} {
		f := new(hostfile.File)
		err := f.Add(strings.Fields(entries)...)
		if err == nil {
			_, err = render.Hosts(s, f, render.Folder(t.TempDir()))
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", entries, err, want)
		}
	}
	if _, err := render.Swarm(s, "rlncd", hosts("s=192.0.2.1"), render.Folder(t.TempDir())); err == nil || !strings.Contains(err.Error(), "docker node ls") {
		t.Errorf("an address in a swarm: %v", err)
	}
}

func TestStackCarriesEveryConditionAndNoKey(t *testing.T) {
	s := must(scenario.Load("chain:1", "links.0.jitter=2ms", "links.0.burst={enter: 1%, exit: 20%}", "links.0.mtu=1400",
		"links.0.back={loss: 0%, queue: 9 packets}"))
	files := must(render.Swarm(s, "rlncd", hosts("s=manager"), render.Folder(t.TempDir())))
	stack := files[len(files)-1].Content
	got := strings.Join(parseCompose(t, stack).Services["s--t"].Command, " ")
	if want := "--rate=20mbit --delay=10ms --loss=10% --jitter=2ms --burst={enter: 1%, exit: 20%, loss: 100%} --mtu=1400 --back={loss: 0%, queue: 9 packets}"; !strings.HasSuffix(got, want) {
		t.Errorf("the link runs %s", got)
	}
	if strings.Count(string(stack), "node.hostname == manager") != 2 || strings.Contains(string(stack), "PRIVATE") {
		t.Errorf("%s", stack)
	}
}

func TestASecondRenderKeepsTheKeysAndWhatWasEdited(t *testing.T) {
	out := render.Folder(t.TempDir())
	write := func(ref string, replace bool) error {
		return out.Write(must(render.Swarm(must(scenario.Load(ref)), "rlncd", hosts(), out)), replace)
	}
	read := func(name string) string { return string(must(os.ReadFile(filepath.Join(string(out), name)))) }
	secrets := func() string { return read("s/key.pem") + read("t/key.pem") + read("experiment.token") }
	if err := write("chain:1", false); err != nil {
		t.Fatal(err)
	}
	keys, config := secrets(), read("s/config.yaml")
	if err := write("chain:1", false); err != nil {
		t.Errorf("the same again: %v", err)
	}
	if err := write("chain:2", false); !errors.Is(err, render.ErrDiffers) || read("s/config.yaml") != config {
		t.Errorf("another scenario: %v", err)
	}
	if err := write("chain:2", true); err != nil || read("s/config.yaml") == config || secrets() != keys {
		t.Errorf("another scenario, replacing: %v", err)
	}
	if id := must(peer.IDFromPrivateKey(must(datadir.Key(filepath.Join(string(out), "s"))))); !strings.Contains(read("r1/config.yaml"), id.String()) {
		t.Error("the new relay does not know the source's old key")
	}
	if err := out.Write([]render.File{{Path: "other"}}, true); !errors.Is(err, render.ErrOtherFiles) {
		t.Errorf("into a folder of other files: %v", err)
	}
}

func TestNodesThatShareAHostGetTheirOwnPorts(t *testing.T) {
	want := map[string]string{"r1": "4001", "r2": "4003", "s": "4004", "t": "4002"}
	for _, f := range must(render.Hosts(must(scenario.Load("chain:3")), hosts("t=192.0.2.1:4002", "*=192.0.2.1"), render.Folder(t.TempDir()))) {
		if node, ok := strings.CutSuffix(f.Path, "/config.yaml"); ok && !strings.Contains(string(f.Content), "/0.0.0.0/udp/"+want[node]) {
			t.Errorf("%s", f.Content)
		}
	}
}

func TestTheExperimentOfAStackReachesEveryNodeOverItsLinks(t *testing.T) {
	s := must(scenario.Load("mesh:30"))
	s.Nodes["alone"] = scenario.Node{}
	files := must(render.Swarm(s, "rlncd", hosts(), render.Folder(t.TempDir())))
	c := parseCompose(t, files[slices.IndexFunc(files, func(f render.File) bool { return f.Path == "experiment.yml" })].Content)
	for name := range s.Nodes {
		if !slices.ContainsFunc(c.Services[name].Networks, func(n string) bool { return slices.Contains(c.Services["experiment"].Networks, n) }) {
			t.Errorf("%s is on %v", name, c.Services[name].Networks)
		}
	}
	if len(c.Networks) != len(s.Links)+1 {
		t.Errorf("%d networks for %d links", len(c.Networks), len(s.Links))
	}
}

func TestALongScenarioFitsIntoVariables(t *testing.T) {
	s := must(scenario.Load("chain:1"))
	for i := range 5000 {
		s.Events = append(s.Events, scenario.Event{Kill: fmt.Sprint("東京$", i), Start: strings.Repeat("東", 8)})
	}
	environment := parseCompose(t, must(render.Compose(s, "rlncd", ""))).Services["experiment"].Environment
	got := render.ScenarioText(func(name string) string {
		value := strings.ReplaceAll(environment[name], "$$", "$")
		if len(name)+len(value) > 127<<10 {
			t.Errorf("%s has %d bytes", name, len(value))
		}
		return value
	})
	if got != string(must(s.YAML())) || len(environment) < 3 {
		t.Errorf("%d variables hold another scenario", len(environment))
	}
}

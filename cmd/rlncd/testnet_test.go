package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/internal/testnet"
)

func runArgs(t *testing.T, args ...string) *job { return beginJob(t, nil, args...) }

func TestTheDemoDeliversAFileThroughAHostileRelay(t *testing.T) {
	file := noiseFile(t, "{my} fïle.bin", 300_000)
	want := fmt.Sprintf("%x", digestOfFile(t, file))
	plain, asJSON := runArgs(t, "demo", file), runArgs(t, "demo", file, "--json")
	mentions(t, plain.succeeds(), "{my} fïle.bin", "t1   t2", "Goodput", "false rows", "corrected", want)

	// These are the keys that scripts rely on, so they are spelled out here.
	var r struct {
		OK       bool    `json:"ok"`
		SHA256   string  `json:"sha256"`
		Bytes    int     `json:"bytes"`
		MinCut   float64 `json:"min_cut_mbit"`
		Injected int     `json:"injected_rows"`
		Sinks    map[string]struct {
			Delivered   bool           `json:"delivered"`
			SHA256      string         `json:"sha256"`
			Seconds     float64        `json:"seconds"`
			Goodput     float64        `json:"goodput_mbit"`
			Generations map[string]int `json:"generations"`
		} `json:"sinks"`
		Quarantined []struct{} `json:"quarantined"`
	}
	noError(t, json.Unmarshal([]byte(asJSON.succeeds()), &r))
	if !r.OK || r.SHA256 != want || r.Bytes != 300_000 || r.MinCut == 0 || r.Injected == 0 || len(r.Sinks) != 2 || r.Quarantined == nil {
		t.Errorf("%+v", r)
	}
	for name, sink := range r.Sinks {
		if !sink.Delivered || sink.SHA256 != want || sink.Seconds == 0 || sink.Goodput == 0 || sink.Generations["corrected"] == 0 {
			t.Errorf("%s: %+v", name, sink)
		}
	}
}

func TestTestnetCommandsExitByTheOutcome(t *testing.T) {
	const quick = "testnet run injection --driver sim --set workload.size=100kB "
	const beyond = quick + "--set defence=code --set nodes.m.attack.rows=5 "
	for _, c := range []struct {
		line   string
		status int
		words  string
	}{
		{quick, 0, ""},
		{beyond, 1, "could not be decoded with defence code"},
		{beyond + "--set expect.ok=false", 0, ""},
		{quick + "--set expect.min_share=99%", 1, "below min_share 99%"},
		{quick + "--set links.0.loss=5", 2, "--set links.0.loss=5: links.0.loss: 5 is ambiguous: write 5%"},
		{quick + "--driver simm", 2, `did you mean "sim"?`},
		{"testnet run nowhere.yaml", 2, "neither a file nor a built-in"},
		{"testnet runn", 2, "unknown command"},
		{"testnet sweep chain --vary code.d=0..2", 2, "choose d from 1"},
		{"testnet link --listen 127.0.0.1:0", 2, "--to"},
		{"testnet link --listen 127.0.0.1:0 --to 127.0.0.1:9 --rate 20", 2, "write 20mbit"},
		{"testnet link --listen 127.0.0.1:0 --to 127.0.0.1:9 --back {\"trace\":\"absent\"}", 2, "--back: back.trace"},
		{"testnet sweep chain --vary seed=1,2", 2, "--seeds"},
		{"testnet graph chain --set code.d=0", 2, "--set code.d=0"},
		{"demo no-such-file", 2, "name a file to send"},
		{"demo .", 2, "not a regular file"},
	} {
		runArgs(t, strings.Fields(c.line)...).exits(c.status, c.words)
	}
}

func TestEventsAreJSONLinesFromStartToResult(t *testing.T) {
	out := runArgs(t, "testnet", "run", "pollution", "--driver", "sim", "--set", "workload.size=300kB", "--seed", "7", "--events").succeeds()
	var types strings.Builder
	var last testnet.Update
	for line := range strings.Lines(out) {
		noError(t, json.Unmarshal([]byte(line), &last))
		fmt.Fprint(&types, last.Type, " ")
	}
	if !regexp.MustCompile(`^start .*quarantine .*delivered .*progress end $`).MatchString(types.String()) || last.Result.Seed != 7 {
		t.Errorf("types %s, seed %d", &types, last.Result.Seed)
	}
}

func TestASweepWritesBothFilesAndResumes(t *testing.T) {
	out := filepath.Join(t.TempDir(), "hops")
	args := []string{"testnet", "sweep", "chain:1", "chain:2", "--set", "workload.size=50kB", "--vary", "links.*.loss=0..10%:10", "--seeds", "2", "--out", out}
	mentions(t, runArgs(t, args...).succeeds(), "8 runs")
	runArgs(t, args...).exits(0, "8 of 8 runs are done")
	table, err := os.ReadFile(out + ".csv")
	noError(t, err)
	mentions(t, string(table), "scenario,links.*.loss,seed,ok,", "\nchain:2,10%,2,true,")
}

func TestInitWritesFilesThatPassCheck(t *testing.T) {
	const someID = "12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"
	examples := regexp.MustCompile(`(?m)^#(\S|  )`)
	for kind, flags := range map[string][]string{"config": nil, "scenario": {"--scenario"}} {
		file := filepath.Join(t.TempDir(), "new.yaml")
		runArgs(t, append([]string{"init", file}, flags...)...).succeeds()
		runArgs(t, "init", file).exits(2, "exists already")
		text, err := os.ReadFile(file)
		noError(t, err)
		enabled := strings.ReplaceAll(examples.ReplaceAllString(string(text), "$1"), "PEER_ID", someID)
		for _, file := range []string{file, writeFrom(t, "all.yaml", strings.NewReader(enabled))} {
			mentions(t, runArgs(t, "check", file).succeeds(), "a valid "+kind)
		}
		runArgs(t, "check", writeFrom(t, "bad.yaml", strings.NewReader("defense: full\n"+string(text)))).exits(2, "bad.yaml:1", `"defence"`)
	}
}

func TestTheConfigTemplateShowsEverySettingAndTheTrueDefaults(t *testing.T) {
	for _, leaf := range document.Leaves[config.Config]() {
		if !regexp.MustCompile(`(?m)^#?` + leaf.Path[0] + `:`).MatchString(configTemplate) {
			t.Errorf("%v is missing", leaf.Path)
		}
	}
	defaults := regexp.MustCompile(`(?m)^#((lane|offload|defence|forwarding|code|retention|memory|log):)`).ReplaceAllString(configTemplate, "$1")
	c, err := config.Load(writeFrom(t, "defaults.yaml", strings.NewReader(defaults)), nil)
	noError(t, err)
	if c.Listen = nil; !reflect.DeepEqual(c, config.Default()) {
		t.Errorf("the template shows %+v", c)
	}
}

func TestHostListsAndResultsAreReadAsWindowsSavesThem(t *testing.T) {
	result := runArgs(t, strings.Fields("testnet run chain:1 --driver sim --set workload.size=50kB --json")...).succeeds()
	page := runArgs(t, "testnet", "report", writeFrom(t, "r.json", strings.NewReader(result)), "--out", "-").succeeds()
	for _, saved := range []encoding.Encoding{unicode.UTF8BOM, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		save := func(name, text string) string {
			return writeFrom(t, name, transform.NewReader(strings.NewReader(strings.ReplaceAll(text, "\n", "\r\n")), saved.NewEncoder()))
		}
		if runArgs(t, "testnet", "report", save("r.json", result), "--out", "-").succeeds() != page {
			t.Errorf("%v: the report differs", saved)
		}
		out := t.TempDir()
		runArgs(t, "testnet", "render", "chain:1", "--format", "hosts", "--hosts", save("hosts.txt", "s = nat\nt=192.0.2.3 # the sink\n"), "--out", out).succeeds()
		settings, err := os.ReadFile(filepath.Join(out, "s", "config.yaml"))
		noError(t, err)
		mentions(t, string(settings), "/ip4/192.0.2.3/udp/4001/")
	}
}

func TestTheVersionIsACommandAndAFlag(t *testing.T) {
	if command, flag := runArgs(t, "version").succeeds(), runArgs(t, "--version").succeeds(); command != flag || !strings.Contains(flag, "wire format 1") {
		t.Errorf("the command prints %q and the flag %q", command, flag)
	}
}

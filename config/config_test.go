package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/document"
	"github.com/rlncd/rlncd/subspace"
)

const (
	someID   = "12D3KooWD3eckifWpRn9wQpMG9R9hX3sD158z7EqHWmweQAJU5SA"
	somePeer = "/dns4/relay/udp/4001/quic-v1/p2p/" + someID

	everything = `
listen: /ip6/::1/udp/0/quic-v1
peers: [` + somePeer + `]
allow: [Any]
http: "[::1]:9090"
lane: QUIC
offload: no
rate_cap: 20 Mbit/s
links: [{peer: ` + someID + `, rows: to, rate_cap: 1mbit}]
defence: code
forwarding: route
code: {r: 16}
attack: {kind: flip, rows: all, share: 0.5, vouch: true, legacy: true, seed: 18446744073709551615}
subscriptions: [{topic: "no", from: ` + someID + `, out: inbox}]
max_message: 5GiB
retention: {age: 36h}
memory: 1GiB
discovery: {mdns: true, bootstrap: [` + somePeer + `]}
log: {format: json}
`
)

func file(t *testing.T, text string) string {
	name := filepath.Join(t.TempDir(), "rlncd.yaml")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestNoSettingsGiveTheDefaults(t *testing.T) {
	for _, name := range []string{"", file(t, "# nothing"), file(t, "peers:\nlog:\n")} {
		if c, err := Load(name, nil); err != nil || !reflect.DeepEqual(c, Default()) {
			t.Errorf("%q: %+v, %v", name, c, err)
		}
	}
}

func TestEverySettingIsReadAndWrittenBack(t *testing.T) {
	name := file(t, everything)
	want := Config{
		Version: 1, Listen: []string{"/ip6/::1/udp/0/quic-v1"}, Peers: []string{somePeer}, Allow: []string{AllowAny}, HTTP: "[::1]:9090",
		Lane: LaneQUIC, RateCap: 20e6, Links: []Link{{someID, RowsTo, 1e6}}, Defence: DefenceCode, Forwarding: ForwardRoute, Code: Code{16, 3, 1280},
		Attack:        &Attack{AttackFlip, new(AllRows), new(Share(0.5)), true, true, 1<<64 - 1},
		Subscriptions: []Subscription{{"no", someID, filepath.Join(filepath.Dir(name), "inbox")}},
		MaxMessage:    5 << 30, Retention: Retention{36 * 3600e9, 10 << 30}, Memory: 1 << 30,
		Discovery: Discovery{MDNS: true, Bootstrap: []string{somePeer}}, Log: Log{LogInfo, LogJSON},
	}
	written, err := want.YAML()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{name, file(t, string(written))} {
		if got, err := Load(name, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestFlagsBeatVariablesWhichBeatTheFile(t *testing.T) {
	name := file(t, "code: {r: 8, d: 2, mtu: 1400}\nallow: [any]\nlisten: [/ip4/127.0.0.1/udp/1/quic-v1]")
	environ := []string{
		"RLNCD_CODE_R=16", "RLNCD_CODE_D=4", "RLNCD_ALLOW=" + someID + ", any", "RLNCD_LISTEN=", "RLNCD_LINKS=[{peer: " + someID + ", rows: from}]",
		"RLNCD_DATA_DIR=/x", "RLNCD_CONFIG=y", "RLNCD_VERSION=v1.2.3", "RLNCD_PORT=udp://10.0.0.1:4001", "LANE=x",
	}
	c, err := Load(name, environ, Flag{"--set", "code.r", []string{"64"}})
	if err != nil || c.Code != (Code{64, 4, 1400}) || !slices.Equal(c.Allow, []string{someID, AllowAny}) || len(c.Listen) != 1 || c.Links[0].Rows != RowsFrom {
		t.Errorf("got %+v, %v", c, err)
	}
}

func TestEachFaultNamesItsPlaceAndAFix(t *testing.T) {
	for text, want := range map[string]string{
		"\ndefense: full":                                    `:2: unknown key "defense": did you mean "defence"?`,
		"lane: fast":                                         `:1: lane: unknown value "fast": choose from paced, quic`,
		"version: 2\nnovelty: 1":                             `:1: format version 2 is newer than version 1`,
		"listen:\n- 0.0.0.0:4001":                            `:2: listen.0: "0.0.0.0:4001" is not a multiaddr: write one like /ip4/`,
		"listen: /ip4/0.0.0.0/tcp/1":                         `a UDP port and quic-v1`,
		"peers: /ip4/127.0.0.1/udp/1/quic-v1":                `has no peer ID; add /p2p/`,
		"peers: /ip4/127.0.0.1/udp/1/quic-v1/p2p/12":         `"12" is not a peer ID`,
		"allow: " + somePeer:                                 `write only "` + someID,
		"http: 9090":                                         `is not HOST:PORT`,
		"code:\n  r: 4\n  d: 5":                              `:3: code.d: 5 is not possible with r = 4: choose d from 1 to 4`,
		"rate_cap: 20":                                       `write 20mbit`,
		"memory: 256":                                        `256B is too little`,
		"\nattack: {rows: 2}":                                `:2: attack.kind: has no value: choose from random`,
		"topics: [{topic: a}]":                               `topics.0.sinks: needs at least one`,
		"topics: [{topic: a, sinks: " + hashedID + "}]":      `is not the peer ID of an rlncd node`,
		"topics: [&t {topic: a, sinks: " + someID + "}, *t]": `topics.1: repeats the topic`,
		"attack: {kind: random, share: 5%}":                  `only a flip attack takes a share`,
		"subscriptions: [{topic: a, out: b}]":                `subscriptions.0.from: needs a peer ID`,
		"links:\n- peer: " + someID + "\n- peer: " + someID:  `:3: links.1: repeats the peer`,
	} {
		if _, err := Load(file(t, text), nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
	for variable, want := range map[string]string{
		"RLNCD_PEER=x":   "RLNCD_PEER: unknown variable: did you mean RLNCD_PEERS?",
		"RLNCD_CODE_R=0": "RLNCD_CODE_R: code.r: a generation has 1 to 128 rows",
	} {
		if _, err := Load("", []string{variable}); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", variable, err, want)
		}
	}
}

func TestTheCodecTakesExactlyTheCodesThatPass(t *testing.T) {
	const headers = 100 // more than IPv6, UDP, the lane and a row's own take
	for r := range maxR + 2 {
		for d := range maxD + 2 {
			_, codecErr := subspace.WidestRow(r, d, minMTU-headers)
			if err := (Code{r, d, minMTU}).Validate(); (err == nil) != (codecErr == nil) {
				t.Fatalf("r = %d, d = %d: config says %v, and the codec %v", r, d, err, codecErr)
			}
		}
	}
}

// FuzzConfig checks that an accepted config survives being written.
func FuzzConfig(f *testing.F) {
	f.Add([]byte(everything))
	f.Add([]byte(`{"allow": ["any"], "attack": {"kind": "lie", "rows": 0}}`))
	parse := func(data []byte) (Config, error) {
		doc, err := document.Parse("fuzz", data)
		if err != nil {
			return Config{}, err
		}
		return decode(doc)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := parse(data)
		if err != nil {
			return
		}
		written, err := c.YAML()
		if again, parseErr := parse(written); err != nil || parseErr != nil || !reflect.DeepEqual(again, c) {
			t.Fatalf("%+v was written as\n%s\nand read as %+v (%v, %v)", c, written, again, err, parseErr)
		}
	})
}

// hashedID is a peer ID that does not hold an Ed25519 key.
const hashedID = "QmYyQSo1c1Ym7orWxLYvCrM2EmxFTANf8wXmmE7DWjhx5N"

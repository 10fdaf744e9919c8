package compat

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/units"
)

// checkChains puts every mix of the two builds at the source, the relay and the sink.
func checkChains(t *testing.T, release, next build) (findings []string) {
	builds := map[string]build{"old": release, "new": next}
	for _, mix := range []string{
		"old old new paced", "old new old paced", "old new new paced",
		"new old old paced", "new old new paced", "new new old paced",
		"old new old quic", "new old new quic",
	} {
		t.Run(mix, func(t *testing.T) {
			words := strings.Fields(mix)
			var chain []*daemon
			for i, version := range words[:3] {
				chain = append(chain, newDaemon(t, builds[version], "--lane", words[3]))
				if i > 0 {
					chain[i].dial(chain[i-1], lossyLinkTo(t, chain[i-1]))
				}
			}
			for _, d := range chain {
				d.start(d.commands)
			}
			for _, finding := range deliver(t, chain[0], chain[2], next) {
				findings = append(findings, fmt.Sprintf("source, relay, sink and lane %q: %s", mix, finding))
			}
		})
	}
	return findings
}

// lossyLinkTo makes the two ends use their feedback and repairs, and not only their rows.
func lossyLinkTo(t *testing.T, d *daemon) netip.AddrPort {
	link := emulate.NewProxy(emulate.Conditions{Delay: units.Millisecond, Loss: 0.03}.WithDefaults(), 1, 2)
	t.Cleanup(link.Close)
	route, err := link.Listen("127.0.0.1:0")
	must(t, err)
	route.SetTarget(d.socket)
	return route.Addr()
}

// deliver sends an empty file, a short one and one of many generations, and waits for the last one's receipt.
func deliver(t *testing.T, source, sink *daemon, next build) []string {
	files, out := map[string]string{"empty": "", "short": noise(700), "long": noise(700_000)}, t.TempDir()
	received := sink.commands.begin(t, nil, sink.recvArgs(source, out, len(files))...)
	for _, name := range []string{"empty", "short"} {
		source.commands.run(t, source.sendArgs(write(t, name, files[name]))...)
	}
	confirmed := source.commands.begin(t, nil, source.sendArgs("--wait", "1", write(t, "long", files["long"]))...)
	if _, err := received(patience); err != nil {
		return []string{err.Error()}
	}
	findings := differences(t, out, files)
	if _, err := confirmed(next.grace); err != nil {
		findings = append(findings, "no receipt: "+err.Error())
	}
	return findings
}

// checkCommands uses the commands of the release on daemons that were upgraded.
func checkCommands(t *testing.T, release, next build) []string {
	source, sink := newDaemon(t, release), newDaemon(t, release)
	sink.dial(source, source.socket)
	source.start(next)
	sink.start(next)
	findings := deliver(t, source, sink, next)

	stream := noise(100_000)
	if _, err := release.begin(t, strings.NewReader(stream), source.sendArgs("--name", "piped", "--r", "16", "--d", "2", "-")...)(patience); err != nil {
		return append(findings, err.Error())
	}
	if got, err := release.try(t, sink.recvArgs(source, "-", 1)...); err != nil || got != stream {
		findings = append(findings, fmt.Sprintf("a pipe gave %d bytes for %d, and the error %v", len(got), len(stream), err))
	}

	id := release.run(t, source.sendArgs(write(t, "unwanted", "text"))...)
	if _, err := release.try(t, source.args("cancel", id[:8])...); err != nil || source.status().transfer("unwanted").State != "cancelled" {
		findings = append(findings, fmt.Sprint("cancel does not work: ", err))
	}
	if text := release.run(t, sink.args("status")...); !strings.Contains(text, "piped") {
		findings = append(findings, "status lacks a transfer:\n"+text)
	}
	return findings
}

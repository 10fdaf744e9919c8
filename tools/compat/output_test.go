package compat

import (
	"fmt"
	"io"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"
)

var documentedRoute = regexp.MustCompile("(?m)^\\| `(/[^`]*)` \\|")

// checkDaemonOutput compares the status, the HTTP routes and the metrics.
func checkDaemonOutput(t *testing.T, release, next build) (findings []string) {
	var routes []string
	for _, m := range documentedRoute.FindAllStringSubmatch(read(t, release.source, "docs", "observability.md"), -1) {
		routes = append(routes, m[1])
	}
	if !slices.Contains(routes, "/metrics") {
		t.Fatalf("the routes of the release were not found in its docs: %q", routes)
	}
	promised, seen := facts{}, facts{}
	for _, d := range busyNetwork(t, release) {
		promised.addOutput(d, routes)
	}
	// Some keys come only with time, such as why a subscription is idle.
	network := busyNetwork(t, next)
	within(next.grace, func() bool {
		for _, d := range network {
			seen.addOutput(d, routes)
		}
		findings = lost(t, promised, seen)
		return len(findings) == 0
	})
	return findings
}

// busyNetwork returns daemons with as much to tell as can be arranged: delivered
// messages, a subscription, an attack, a quarantine and a peer that cannot be dialed.
func busyNetwork(t *testing.T, b build) []*daemon {
	source, attacker, sink := newDaemon(t, b), newDaemon(t, b, "--set", "attack={kind: random, rows: 1, vouch: true}"), newDaemon(t, b)
	attacker.dial(source, source.socket)
	sink.dial(attacker, attacker.socket)
	sink.dial(newDaemon(t, b), source.socket) // another daemon answers there
	config := write(t, "sink.yaml", fmt.Sprintf("subscriptions: [{topic: %s, from: %s, out: inbox}]", topic, source.id))
	const pages = "RLNCD_HTTP=127.0.0.1:0"
	source.start(b.with(pages))
	attacker.start(b.with(pages))
	sink.start(b.with(pages, "RLNCD_CONFIG="+config))
	b.with("RLNCD_DATA_DIR="+source.dir).run(t, "send", "--topic", topic, write(t, "message", noise(20_000)))
	var s status
	if !within(patience, func() bool {
		s = sink.status()
		return s.Quarantines > 0 && s.transfer("message").State == "delivered" && slices.ContainsFunc(s.Peers, func(p neighbour) bool { return p.Error != "" })
	}) {
		t.Fatalf("the sink lacks the message, the quarantine or the failed dial: %+v", s)
	}
	return []*daemon{source, attacker, sink}
}

func (f facts) addOutput(d *daemon, routes []string) {
	t := d.t
	f.addKeys(t, "status --json", d.statusJSON())
	base := "http://" + d.status().HTTP
	for _, route := range routes {
		answer, err := (&http.Client{Timeout: patience}).Get(base + route)
		must(t, err)
		body, err := io.ReadAll(answer.Body)
		must(t, err)
		must(t, answer.Body.Close())
		kind, _, _ := mime.ParseMediaType(answer.Header.Get("Content-Type"))
		f.add("GET %s answers %s with %s", route, answer.Status, kind)
		if route == "/metrics" && answer.StatusCode == http.StatusOK {
			f.addMetrics(t, string(body))
		}
	}
}

// addMetrics leaves out those of the Go runtime, which come and go with its versions.
func (f facts) addMetrics(t *testing.T, text string) {
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	must(t, err)
	for name, family := range families {
		if strings.HasPrefix(name, "go_") {
			continue
		}
		f.add("the metric %s is a %v", name, family.GetType())
		for _, series := range family.GetMetric() {
			for _, label := range series.GetLabel() {
				f.add("the metric %s has the label %s", name, label.GetName())
				if !slices.Contains([]string{"peer", "peer_id", "source", "version"}, label.GetName()) {
					f.add("the metric %s has a series with %s=%q", name, label.GetName(), label.GetValue())
				}
			}
		}
	}
}

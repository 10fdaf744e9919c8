package monitor_test

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"github.com/rlncd/rlncd/internal/daemon/monitor"
	"github.com/rlncd/rlncd/internal/status"
)

func busyDaemon() status.Status {
	return status.Status{
		PeerID: "me", Version: "v1", Defence: "full", Quarantines: 4,
		Peers: []status.Peer{
			{ID: "a", Connected: true, RowsUseful: 70, RowsUseless: 3, RowsFalse: 2, RateMbit: 8, Loss: 0.25, RTTMillis: 20},
			{ID: "b"},
		},
		Verdicts:      []status.Verdict{{Peer: "a", Standing: status.Quarantined}},
		Subscriptions: []status.Subscription{{Topic: "a\"b\n\xff", From: "s", Out: "/home/secret", VerifiedBytes: 9}},
		Transfers:     []status.Transfer{{Name: "photo", Path: "/home/secret/photo", Error: "/home/secret is full"}},
		Reload:        &status.Reload{Error: "/home/secret/rlncd.yaml is empty"},
		Generations:   status.Generations{Clean: 5, Failed: 3, Miscorrected: 1},
	}
}

func request(method, path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	monitor.Handler(busyDaemon).ServeHTTP(w, httptest.NewRequest(method, path, nil))
	return w
}

func metrics() string { return request(http.MethodGet, "/metrics").Body.String() }

func TestMetricsCarryTheStatusInBaseUnits(t *testing.T) {
	got := metrics()
	for _, want := range []string{
		`# TYPE rlncd_rows_received_total counter`,
		`rlncd_rows_received_total{kind="useful",peer="a"} 70`,
		`rlncd_rows_received_total{kind="useless",peer="a"} 3`,
		`rlncd_link_rate_bytes_per_second{peer="a"} 1e+06`,
		`rlncd_link_loss_ratio{peer="a"} 0.25`,
		`rlncd_link_rtt_seconds{peer="a"} 0.02`,
		`rlncd_link_up{peer="b"} 0`,
		`rlncd_peers_connected 1`,
		`rlncd_reload_failed 1`,
		`rlncd_generations_total{outcome="failed"} 2`,
		`rlncd_generations_total{outcome="miscorrected"} 1`,
		`rlncd_verdicts{standing="quarantined"} 1`,
		`rlncd_quarantines_total 4`,
		`rlncd_verified_bytes_total{source="s",topic="a\"b\n` + "\uFFFD" + `"} 9`,
	} {
		if !strings.Contains(got, "\n"+want+"\n") {
			t.Errorf("no line %s", want)
		}
	}
}

func TestMetricsFollowPrometheusConventions(t *testing.T) {
	if problems, err := promlint.New(strings.NewReader(metrics())).Lint(); err != nil || len(problems) > 0 {
		t.Fatal(problems, err)
	}
}

func TestDashboardAsksOnlyForRealMetricsAndLabels(t *testing.T) {
	var dashboard struct {
		Panels []struct {
			Title   string
			Targets []struct{ Expr, LegendFormat string }
		}
	}
	text, err := os.ReadFile("../../../deploy/grafana-dashboard.json")
	if err == nil {
		err = json.Unmarshal(text, &dashboard)
	}
	if err != nil || len(dashboard.Panels) == 0 {
		t.Fatalf("no panels: %v", err)
	}
	served := metrics()
	selector, label := regexp.MustCompile(`(\w+)\{`), regexp.MustCompile(`\{\{(\w+)|(\w+)="|, (\w+)\)|by \((\w+)`)
	for _, panel := range dashboard.Panels {
		for _, query := range panel.Targets {
			names := selector.FindAllStringSubmatch(query.Expr, -1)
			if len(names) == 0 {
				t.Errorf("%s: no metric in %s", panel.Title, query.Expr)
			}
			for _, name := range names {
				sample := regexp.MustCompile(`(?m)^` + name[1] + `[{ ].*`).FindString(served)
				if sample == "" {
					t.Errorf("%s: no metric %s", panel.Title, name[1])
				}
				for _, l := range label.FindAllStringSubmatch(query.Expr+query.LegendFormat, -1) {
					// Prometheus itself adds the instance.
					if key := strings.Join(l[1:], ""); key != "instance" && !strings.Contains(sample, key+`="`) {
						t.Errorf("%s: %s has no label %s", panel.Title, name[1], key)
					}
				}
			}
		}
	}
}

func TestOnlyGetAndHeadAreAnswered(t *testing.T) {
	want := map[string]int{"GET": 200, "HEAD": 200, "POST": 405, "PUT": 405, "DELETE": 405, "OPTIONS": 405}
	for _, path := range []string{"/", "/page.js", "/assets/base.css", "/assets/status", "/metrics", "/healthz"} {
		for method, code := range want {
			if got := request(method, path).Code; got != code {
				t.Errorf("%s %s: %d, want %d", method, path, got, code)
			}
		}
	}
	if got := request(http.MethodGet, "/debug/pprof/").Code; got != http.StatusNotFound {
		t.Errorf("an unknown path gave %d", got)
	}
}

func TestThePageLearnsNoLocalPath(t *testing.T) {
	if got := request(http.MethodGet, "/assets/status").Body.String(); strings.Contains(got, "secret") || !strings.Contains(got, "photo") {
		t.Fatal(got)
	}
}

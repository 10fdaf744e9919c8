package web

import (
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"testing"
)

var hello = http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})

func TestOnlyNamesThatNoWebSiteCanOwnAreServedToABrowser(t *testing.T) {
	machine, _ := os.Hostname()
	browser := http.Header{"User-Agent": {"Mozilla/5.0"}}
	disguised := http.Header{"User-Agent": {"Prometheus/2.42"}, "Accept-Language": {""}}
	scraper := http.Header{"User-Agent": {"Prometheus/2.42"}}
	for _, c := range []struct {
		host, path       string
		client           http.Header
		loopback, public bool
	}{
		{"127.0.0.1:9090", "/", browser, true, true},
		{"[::1]:9090", "/", browser, true, true},
		{"[::1]", "/", browser, true, true},
		{"LocalHost.:8000", "/", browser, true, true},
		{machine, "/", browser, true, true},
		{"given.example.org:9090", "/", browser, true, true},
		{"chain-relay-1:9090", "/", browser, false, true},
		{"relay.default.svc.cluster.local:9090", "/metrics", scraper, false, true},
		{"node7.example.org:9090", "/metrics", scraper, false, true},
		{"node7.example.org:9090", "/healthz", browser, false, true},
		{"evil.example:9090", "/metrics", browser, false, false},
		{"evil.example:9090", "/metrics", disguised, false, false},
		{"evil.example:9090", "/assets/status", scraper, false, false},
		{"localhost.evil.example", "/", browser, false, false},
		{"127.0.0.1.evil.example", "/", browser, false, false},
	} {
		for bound, want := range map[string]bool{"127.0.0.1": c.loopback, "::": c.public} {
			w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, c.path, nil)
			r.Host, r.Header = c.host, c.client
			if guardHost(hello, "given.example.org:9090", netip.MustParseAddr(bound)).ServeHTTP(w, r); (w.Code == http.StatusOK) != want {
				t.Errorf("on %s, %s%s for %v gave %d", bound, c.host, c.path, c.client, w.Code)
			}
		}
	}
}

func TestEveryServerIsGuarded(t *testing.T) {
	s, err := Serve("127.0.0.1:0", hello)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for host, want := range map[string]int{s.Addr(): http.StatusOK, "evil.example": http.StatusForbidden} {
		r, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+s.Addr(), nil)
		r.Host = host
		answer, err := http.DefaultClient.Do(r)
		if err != nil {
			t.Fatal(err)
		}
		if answer.Body.Close(); answer.StatusCode != want {
			t.Errorf("Host %s gave %s", host, answer.Status)
		}
	}
}

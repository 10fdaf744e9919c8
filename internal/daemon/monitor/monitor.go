// Package monitor shows a daemon's status over HTTP: Prometheus metrics, a
// health check and a live page. Nothing in it can change the daemon.
package monitor

import (
	"embed"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/web"
)

//go:embed page
var page embed.FS

// Handler calls read once for each request that needs it, from any goroutine.
func Handler(read func() status.Status) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector(read), collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := web.Mux(page, "page")
	mux.Handle("/metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("/healthz", func(w http.ResponseWriter, _ *http.Request) {
		read() // a daemon that hangs gives no answer
		fmt.Fprintln(w, "ok")
	})
	mux.HandleFunc("/assets/status", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(withoutPaths(read())) // the client has gone
	})
	return web.ReadOnly(mux)
}

// withoutPaths keeps the host's folders from the page, which needs no login.
func withoutPaths(s status.Status) status.Status {
	s.Subscriptions, s.Transfers = slices.Clone(s.Subscriptions), slices.Clone(s.Transfers)
	for i := range s.Subscriptions {
		s.Subscriptions[i].Out, s.Subscriptions[i].Error = "", ""
	}
	for i := range s.Transfers {
		s.Transfers[i].Path, s.Transfers[i].Error = "", ""
	}
	if s.Reload != nil && s.Reload.Error != "" {
		s.Reload = &status.Reload{At: s.Reload.At, Error: "the log tells why"}
	}
	return s
}

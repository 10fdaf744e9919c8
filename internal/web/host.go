package web

import (
	"net"
	"net/http"
	"net/netip"
	"os"
	"slices"
	"strings"
)

// privateDomains are not in the public DNS, so no web site can have a name in them.
var privateDomains = []string{".local", ".internal", ".home.arpa"}

// hostGuard stops DNS rebinding: a web site that points its own name at this
// server could otherwise read it through a visitor's browser. The browser sends
// the site's name as Host.
type hostGuard struct {
	next     http.Handler
	loopback bool
	names    []string
}

// guardHost guards a server that was asked to listen at address, and is bound to bound.
func guardHost(next http.Handler, address string, bound netip.Addr) hostGuard {
	machine, _ := os.Hostname() // without it, one name fewer is served
	return hostGuard{next, bound.IsLoopback(), []string{"localhost", hostOf(machine), hostOf(address)}}
}

func hostOf(hostPort string) string {
	if host, _, err := net.SplitHostPort(hostPort); err == nil {
		hostPort = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(hostPort, "[]"), "."))
}

func (g hostGuard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !g.serves(r) {
		http.Error(w, "this server does not answer to that name: use its IP address, or make it listen on the name", http.StatusForbidden)
		return
	}
	g.next.ServeHTTP(w, r)
}

func (g hostGuard) serves(r *http.Request) bool {
	host := hostOf(r.Host)
	_, notIP := netip.ParseAddr(host)
	switch {
	case notIP == nil, host == "", slices.Contains(g.names, host), strings.HasSuffix(host, ".localhost"):
		return true
	case g.loopback:
		return false
	case !strings.Contains(host, "."), slices.ContainsFunc(privateDomains, func(d string) bool { return strings.HasSuffix(host, d) }):
		return true
	}
	// We cannot know every name by which a scraper reaches us, and rebinding needs a browser.
	return r.URL.Path == "/healthz" || r.URL.Path == "/metrics" && !fromBrowser(r)
}

// fromBrowser looks at two headers, since a script can replace User-Agent but not remove Accept-Language.
func fromBrowser(r *http.Request) bool {
	return r.Header["Accept-Language"] != nil || strings.HasPrefix(r.UserAgent(), "Mozilla/")
}

// Package web serves rlncd's read-only pages, and holds the assets that they share.
package web

import (
	"embed"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
)

// Limits on what a client can hold.
const (
	maxConnections = 64
	maxHeaderBytes = 16 << 10
	readTimeout    = 5 * time.Second
	writeTimeout   = 10 * time.Second
	idleTimeout    = time.Minute
)

//go:embed assets
var assets embed.FS

// Style is the style sheet that every page starts from.
//
//go:embed assets/base.css
var Style string

// Mux serves the files in the folder dir of page at the root, and the shared ones under /assets/.
func Mux(page embed.FS, dir string) *http.ServeMux {
	files, err := fs.Sub(page, dir)
	if err != nil {
		panic(fmt.Sprintf("web: %q is no folder name", dir))
	}
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServerFS(files))
	mux.Handle("/assets/{file}", http.FileServerFS(assets))
	return mux
}

// ReadOnly refuses every method but GET and HEAD, and keeps a page from
// running or loading anything but the server's own files.
func ReadOnly(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Cache-Control", "no-store")
		if r.Method != http.MethodGet && r.Method != http.MethodHead {
			h.Set("Allow", "GET, HEAD")
			http.Error(w, "these pages are read-only", http.StatusMethodNotAllowed)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// Server is a running HTTP server.
type Server struct {
	server *http.Server
	addr   net.Addr
	done   chan struct{}
}

// Serve answers at HOST:PORT until Close, with bounds on each client's time and on their number.
// It refuses a Host header that may be a web site's.
func Serve(address string, handler http.Handler) (*Server, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	s := &Server{addr: listener.Addr(), done: make(chan struct{}), server: &http.Server{
		Handler: guardHost(handler, address, listener.Addr().(*net.TCPAddr).AddrPort().Addr()), MaxHeaderBytes: maxHeaderBytes,
		ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: log.New(io.Discard, "", 0), // a client must not fill the log
	}}
	go func() {
		defer close(s.done)
		_ = s.server.Serve(netutil.LimitListener(listener, maxConnections)) // it ends with Close
	}()
	return s, nil
}

// Addr returns the bound address.
func (s *Server) Addr() string { return s.addr.String() }

// Close drops every connection and frees the port.
func (s *Server) Close() error {
	err := s.server.Close()
	<-s.done
	return err
}

package daemon

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"time"

	"go.uber.org/zap"
	"golang.org/x/net/netutil"

	"github.com/rlncd/rlncd/internal/monitor"
)

// Anybody who reaches the port is served, so each gets little.
const (
	maxHTTPConns  = 64
	maxHTTPHeader = 16 << 10
	httpTimeout   = 30 * time.Second
)

// listenHTTP returns nil if the pages are off.
func listenHTTP(addr string) (net.Listener, error) {
	if addr == "" {
		return nil, nil
	}
	l, err := net.Listen("tcp", addr)
	if err != nil {
		return nil, fmt.Errorf("cannot serve HTTP: %w; give --http a free port on an address of this machine", err)
	}
	return netutil.LimitListener(l, maxHTTPConns), nil
}

func (d *Daemon) serveHTTP() {
	errorLog, _ := zap.NewStdLogAt(d.log, zap.DebugLevel)
	server := &http.Server{
		Handler: monitor.Handler(d.Status), ErrorLog: errorLog, MaxHeaderBytes: maxHTTPHeader,
		ReadTimeout: httpTimeout, WriteTimeout: httpTimeout,
		BaseContext: func(net.Listener) context.Context { return d.ctx },
	}
	defer server.Close()
	if err := server.Serve(d.http); d.ctx.Err() == nil {
		d.log.Error("the HTTP port has closed", zap.Error(err))
	}
}

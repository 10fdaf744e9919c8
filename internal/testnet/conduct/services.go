package conduct

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"time"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/agent"
	"github.com/rlncd/rlncd/internal/testnet/render"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Compose returns the backend of a rendered compose file. The folder nodes holds each node's data directory.
func Compose(s *scenario.Scenario, nodes string) Backend {
	return services("compose", s, func(ctx context.Context, service string) (net.Conn, error) {
		dir := filepath.Join(nodes, service)
		if _, err := os.Stat(dir); err != nil {
			return nil, fmt.Errorf("%w: render the compose file again after changing nodes or links", err)
		}
		return dialWithRetry(ctx, "unix", filepath.Join(dir, agent.Socket))
	})
}

// Swarm returns the backend of a rendered stack, whose agents ask for the token.
func Swarm(s *scenario.Scenario, token []byte) Backend {
	backend := services("swarm", s, func(ctx context.Context, service string) (net.Conn, error) {
		conn, err := dialWithRetry(ctx, "tcp", fmt.Sprintf("%s:%d", service, render.Port))
		if err == nil {
			_, _ = conn.Write(token) // a failure shows in the first call
		}
		return conn, err
	})
	backend.CopyWorkload = true
	return backend
}

// services returns a backend on which a node's host name is that of its service.
func services(driver string, s *scenario.Scenario, dial func(ctx context.Context, service string) (net.Conn, error)) Backend {
	slugs := render.Slugs(s)
	return Backend{
		Driver:  driver,
		Listen:  func(string) []string { return []string{render.Listen} },
		Address: func(_ int, node string) string { return fmt.Sprintf("%s:%d", slugs[node], render.Port) },
		Attach:  func(ctx context.Context, node string) (io.ReadWriteCloser, error) { return dial(ctx, slugs[node]) },
	}
}

// dialWithRetry waits for a container that is still starting.
func dialWithRetry(ctx context.Context, network, address string) (net.Conn, error) {
	dialer := net.Dialer{Timeout: 5 * time.Second}
	for {
		conn, err := dialer.DialContext(ctx, network, address)
		if err == nil {
			return conn, nil
		}
		select {
		case <-ctx.Done():
			return nil, fmt.Errorf("its container is not running: %w", err)
		case <-time.After(testnet.TickInterval):
		}
	}
}

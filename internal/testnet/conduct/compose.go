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

// Compose returns the stage of a rendered compose file. The folder nodes holds
// each node's data directory, and a node's host name is that of its service.
func Compose(s *scenario.Scenario, nodes string) Stage {
	slugs := render.Slugs(s)
	return Stage{
		Driver:  "compose",
		Listen:  func(string) string { return render.Listen },
		Address: func(_ int, node string) string { return fmt.Sprintf("%s:%d", slugs[node], render.Port) },
		Attach: func(ctx context.Context, node string) (io.ReadWriteCloser, error) {
			dir := filepath.Join(nodes, slugs[node])
			if _, err := os.Stat(dir); err != nil {
				return nil, fmt.Errorf("%w: render the compose file again after changing nodes or links", err)
			}
			for {
				conn, err := net.Dial("unix", filepath.Join(dir, agent.Socket))
				if err == nil {
					return conn, nil
				}
				select {
				case <-ctx.Done():
					return nil, fmt.Errorf("its container is not running: %w", err)
				case <-time.After(testnet.TickInterval):
				}
			}
		},
	}
}

package testnet

import (
	"context"
	"fmt"
	"maps"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/rlncd/rlncd/internal/document"
	runs "github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/docker"
	"github.com/rlncd/rlncd/internal/testnet/local"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
	"github.com/rlncd/rlncd/internal/testnet/sim"
)

// Driver is a way to run a scenario.
type Driver string

// The drivers.
const (
	// Local runs real daemons on loopback sockets in this process, in real time.
	Local Driver = "local"
	// Sim runs the same protocol in virtual time. One seed always gives the same result.
	Sim Driver = "sim"
	// Docker runs each node in a container. A program other than rlncd must name
	// an image of rlncd in the environment variable RLNCD_DOCKER_IMAGE.
	Docker Driver = "docker"
	// SSH runs the nodes on real hosts, through the user's ssh client. It needs Options.SSH.
	SSH Driver = "ssh"
)

// preparer checks what a driver needs of the scenario and the options, and returns the driver.
type preparer func(context.Context, *scenario.Scenario, Options) (runs.Driver, error)

// drivers is the one list of them. The command takes its choices from here.
var drivers = map[Driver]preparer{Local: always(local.Run), Sim: always(sim.Run), Docker: prepareDocker, SSH: prepareSSH}

// Drivers lists the drivers, in alphabetical order.
func Drivers() []Driver { return slices.Sorted(maps.Keys(drivers)) }

func (d Driver) prepare(ctx context.Context, s *scenario.Scenario, o Options) (runs.Driver, error) {
	if err := document.OneOf(d, Drivers()...); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnknownDriver, err)
	}
	return drivers[d](ctx, s, o)
}

func always(drive runs.Driver) preparer {
	return func(context.Context, *scenario.Scenario, Options) (runs.Driver, error) { return drive, nil }
}

// prepareDocker keeps the driver from making an image of a program that has no agent in it.
func prepareDocker(context.Context, *scenario.Scenario, Options) (runs.Driver, error) {
	build, ok := debug.ReadBuildInfo()
	if os.Getenv(docker.ImageVariable) == "" && (!ok || !strings.HasSuffix(build.Path, "/cmd/rlncd")) {
		return nil, fmt.Errorf("%w: this program is not rlncd, so the docker driver needs %s to name an image of rlncd", ErrOptions, docker.ImageVariable)
	}
	return docker.Run, nil
}

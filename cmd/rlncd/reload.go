package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
)

// catchHangUps keeps SIGHUP from ending the program. One that comes during the
// start, or during a reload, waits in the channel.
func catchHangUps() <-chan os.Signal {
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	return hangUps
}

// reloadOn reads the settings anew at each signal, until ctx ends. The node reports the outcome.
func reloadOn(ctx context.Context, signals <-chan os.Signal, n *node.Node, load func() (config.Config, error), level zap.AtomicLevel) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-signals:
		}
		settings, loadErr := load()
		if _, err := n.ReloadFrom(func() (config.Config, error) { return settings, loadErr }); err == nil {
			level.SetLevel(levelOf(settings.Log))
		}
	}
}

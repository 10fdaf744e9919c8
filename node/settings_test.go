package node_test

import (
	"errors"
	"testing"

	"github.com/rlncd/rlncd/config"
	"github.com/rlncd/rlncd/node"
	"github.com/rlncd/rlncd/node/attack"
)

func TestAnAttackerReloadsItsOwnSettingsWithoutARestart(t *testing.T) {
	settings := onLoopback()
	n, err := node.StartAttacker(node.Options{DataDir: t.TempDir(), Config: &settings}, attack.Hooks{})
	if err != nil {
		t.Fatal(err)
	}
	defer n.Close()
	reload(t, n, settings)
}

func TestANodeAmongItsOwnPeersIsABadSetting(t *testing.T) {
	dir := t.TempDir()
	n, err := node.Start(node.Options{DataDir: dir, Config: new(onLoopback())})
	if err != nil {
		t.Fatal(err)
	}
	self := []string{addressOf(n)}
	if err := n.Close(); err != nil {
		t.Fatal(err)
	}
	for key, edit := range map[string]func(*config.Config){
		"peers":               func(c *config.Config) { c.Peers = self },
		"discovery.bootstrap": func(c *config.Config) { c.Discovery.Bootstrap = self },
	} {
		settings := onLoopback()
		edit(&settings)
		if _, err := node.Start(node.Options{DataDir: dir, Config: &settings}); !errors.Is(err, node.ErrInvalid) {
			t.Errorf("%s: the error is %v", key, err)
		}
	}
}

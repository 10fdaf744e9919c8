//go:build unix

package mounts

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

func TestDotsAfterALinkLeaveItsTarget(t *testing.T) {
	root, err := filepath.EvalSymlinks(t.TempDir())
	if err := errors.Join(err, os.MkdirAll(root+"/real/v5", 0o700), os.Symlink("real/v5", root+"/cur")); err != nil {
		t.Fatal(err)
	}
	t.Chdir(root + "/cur")
	for path, want := range map[string]string{
		"../inbox": "/real/inbox", root + "/cur/../inbox": "/real/inbox", "..": "/real", "a..b/c": "/cur/a..b/c", "new/../x": "/cur/x",
	} {
		if got, err := Abs(path); got != root+want || err != nil {
			t.Errorf("%s leads to %s, want %s: %v", path, got, root+want, err)
		}
	}
}

package node_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/rlncd/rlncd/node"
)

func TestSaveUnpacksAPublishedFolder(t *testing.T) {
	ctx, n := startAlone(t)
	from, out := filepath.Join(t.TempDir(), "site"), t.TempDir()
	if _, _, err := n.PublishFolder(ctx, "t", from); !errors.Is(err, node.ErrFolderRefused) || !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing folder gave %v", err)
	}
	if err := errors.Join(os.MkdirAll(filepath.Join(from, "empty"), 0o777), os.WriteFile(filepath.Join(from, "a"), []byte("text"), 0o666)); err != nil {
		t.Fatal(err)
	}
	sent, leftOut, err := n.PublishFolder(ctx, "t", from)
	if err != nil || len(leftOut) > 0 || !sent.IsFolder() {
		t.Fatal(sent, leftOut, err)
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	err = n.Save(ctx, n.ID(), "t", out, func(m node.Message, path string) {
		if stop(); m != sent || path != filepath.Join(out, "site") {
			t.Errorf("saved %+v as %s", m, path)
		}
	})
	if !errors.Is(err, context.Canceled) || string(must(os.ReadFile(filepath.Join(out, "site", "a")))) != "text" || !must(os.Stat(filepath.Join(out, "site", "empty"))).IsDir() {
		t.Error(err)
	}
}

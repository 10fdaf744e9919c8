package compat

import (
	"archive/zip"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/tools/checkout"
)

// An edit replaces every occurrence of a text in one source file.
type edit struct{ file, old, new string }

func (e edit) apply(root string) error {
	path := filepath.Join(root, e.file)
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if !strings.Contains(string(text), e.old) {
		return fmt.Errorf("%s does not contain %q", e.file, e.old)
	}
	return os.WriteFile(path, []byte(strings.ReplaceAll(string(text), e.old, e.new)), 0o666)
}

// export writes the source of a commit of the repository into the empty folder dir.
func export(repository, commit, dir string) error {
	if _, err := checkout.Run(repository, "git", "cat-file", "-e", commit+"^{commit}"); err != nil {
		if shallow, _ := checkout.Run(repository, "git", "rev-parse", "--is-shallow-repository"); shallow == "true" {
			return fmt.Errorf("this shallow clone lacks the released commit %.7s: run 'git fetch --unshallow'", commit)
		}
		return fmt.Errorf("the released commit %.7s must be in the git history of %s: %w", commit, repository, err)
	}
	name := filepath.Join(dir, "source.zip")
	if _, err := checkout.Run(repository, "git", "archive", "--output", name, commit); err != nil {
		return err
	}
	defer os.Remove(name)
	archive, err := zip.OpenReader(name)
	if err != nil {
		return err
	}
	defer archive.Close()
	return os.CopyFS(dir, archive)
}

// compileCommit builds a commit, after the edits. The source stays in the user's
// cache folder, since Go reuses compiled packages only at the same path.
func compileCommit(t *testing.T, commit string, edits ...edit) build {
	cache, err := os.UserCacheDir()
	must(t, err)
	dir := filepath.Join(cache, "rlncd-compat", fmt.Sprintf("%.7s-%.6x", commit, sha256.Sum256(fmt.Append(nil, commit, edits))))
	if _, err := os.Stat(dir); err == nil {
		return compile(t, dir)
	}
	root, err := checkout.Root()
	must(t, err)
	must(t, os.MkdirAll(filepath.Dir(dir), 0o777))
	partial, err := os.MkdirTemp(filepath.Dir(dir), "partial-")
	must(t, err)
	defer os.RemoveAll(partial)
	must(t, export(root, commit, partial))
	for _, e := range edits {
		must(t, e.apply(partial))
	}
	if err := os.Rename(partial, dir); !os.IsExist(err) { // another run may have come first
		must(t, err)
	}
	return compile(t, dir)
}

func TestAShallowCloneIsToldHowToFetchTheRelease(t *testing.T) {
	dir := t.TempDir()
	git := func(args ...string) string {
		out, err := checkout.Run(dir, "git", append([]string{"-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"}, args...)...)
		must(t, err)
		return out
	}
	git("init", "whole")
	git("-C", "whole", "commit", "--allow-empty", "-m", "released")
	released := git("-C", "whole", "rev-parse", "HEAD")
	git("-C", "whole", "commit", "--allow-empty", "-m", "later")
	git("clone", "--depth", "1", "file://"+filepath.Join(dir, "whole"), "shallow")
	err := export(filepath.Join(dir, "shallow"), released, t.TempDir())
	if err == nil || !strings.Contains(err.Error(), "git fetch --unshallow") {
		t.Errorf("the error is %v", err)
	}
}

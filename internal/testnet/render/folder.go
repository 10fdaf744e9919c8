package render

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Errors of Folder.Write, after which nothing has been written.
var (
	ErrOtherFiles = errors.New("is not empty, and holds no earlier render")
	ErrDiffers    = errors.New("differs from what is rendered now")
)

// Folder is the path to which files are rendered. A later render keeps its
// keys, so that nodes which are already deployed still know each other.
type Folder string

func (f Folder) path(relative string) string {
	return filepath.Join(string(f), filepath.FromSlash(relative))
}

// plan gives each node its key in the folder, or else one that the seed does not betray.
func (f Folder) plan(s *scenario.Scenario) (*testnet.Plan, error) {
	keys := map[string]ed25519.PrivateKey{}
	for name, slug := range Slugs(s) {
		if _, err := os.Lstat(f.path(slug + "/" + datadir.KeyFile)); err != nil {
			_, keys[name], _ = ed25519.GenerateKey(nil) // the system's randomness does not fail
			continue
		}
		key, err := datadir.Key(f.path(slug))
		if err == nil {
			keys[name], err = datadir.Signer(key)
		}
		if err != nil {
			return nil, err
		}
	}
	return testnet.NewPlanWithKeys(s, func(name string) ed25519.PrivateKey { return keys[name] }), nil
}

func (f File) secret() bool { return path.Base(f.Path) == datadir.KeyFile || f.Path == tokenFile }

// Write never replaces a secret. It replaces another file that differs only if replace is set.
func (f Folder) Write(files []File, replace bool) error {
	var due []File
	earlier := false
	for _, file := range files {
		old, err := os.ReadFile(f.path(file.Path))
		switch earlier = earlier || err == nil; {
		case errors.Is(err, fs.ErrNotExist):
			due = append(due, file)
		case err != nil:
			return err
		case file.secret() || bytes.Equal(old, file.Content):
		case replace:
			due = append(due, file)
		default:
			return fmt.Errorf("%s %w", f.path(file.Path), ErrDiffers)
		}
	}
	if entries, _ := os.ReadDir(string(f)); len(entries) > 0 && !earlier {
		return fmt.Errorf("%s %w", f, ErrOtherFiles)
	}
	for _, file := range due {
		mode := fs.FileMode(0o644)
		if file.secret() {
			mode = 0o600
		}
		if err := os.MkdirAll(filepath.Dir(f.path(file.Path)), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(f.path(file.Path), file.Content, mode); err != nil {
			return err
		}
	}
	return nil
}

package daemon

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"

	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/status"
)

// ScanFolder lists a folder for the daemon in dataDir to send. An empty name stands for the folder's own.
func ScanFolder(path, name, dataDir string) (*archive.Listing, error) {
	whole, err := mounts.Abs(path)
	if err != nil {
		return nil, err
	}
	if archive.Contains(whole, dataDir) {
		return nil, fmt.Errorf("%w: %q holds the daemon's data directory, with its secret key", ErrFolderRefused, path)
	}
	return archive.Scan(path, cmp.Or(name, filepath.Base(whole)))
}

// SendFolder publishes a folder as one message, and returns a sentence for each entry that it left out.
func (d *Daemon) SendFolder(ctx context.Context, s Send, path string) (t status.Transfer, leftOut []string, err error) {
	folder, err := ScanFolder(path, s.Name, d.dir.Path)
	if err != nil {
		return status.Transfer{}, nil, control.Invalid(err)
	}
	content := folder.Open()
	defer content.Close()
	s.Kind, s.Name, s.Size = status.Folder, folder.Name+archive.Suffix, folder.Size
	t, err = d.Send(ctx, s, content)
	return t, folder.LeftOut, err
}

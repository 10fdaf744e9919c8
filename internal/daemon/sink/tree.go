package sink

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
)

// treeOf names the folder into which a part is unpacked.
func treeOf(part string) string { return strings.TrimSuffix(part, ".part") + ".tree" }

// finishTree unpacks a whole archive beside its part, and delivers the result as
// it would a file. The archive needs no sync: until the tree has its name, the
// journal's checksums tell how much of it a later subscription can use.
func (o *folderOutput) finishTree(m *message, after state) (string, error) {
	if err := checkNamed(o.part.File, o.partPath); err != nil {
		o.discard(err)
		return "", fmt.Errorf("the message must be received again: %w", err)
	}
	resumable, tree := o.journal.file != nil, treeOf(o.partPath)
	o.close()
	err := unpack(o.partPath, int64(m.offset), tree)
	if !resumable {
		_ = durable.Remove(o.partPath)
	}
	if err != nil {
		_ = durable.RemoveAll(tree)
		return "", o.advise(err)
	}
	after.Placing = &placing{Part: treeOf(o.partName), Folder: o.folder, Transfer: o.sink.transfer(m, status.Delivered)}
	return o.sink.deliver(after)
}

func unpack(part string, size int64, tree string) error {
	f, err := openPart(part)
	if err != nil {
		return err
	}
	defer f.Close()
	if err := durable.RemoveAll(tree); err != nil {
		return err
	}
	if err := archive.Unpack(f, size, tree); err != nil {
		return err
	}
	return durable.SyncDir(filepath.Dir(tree))
}

func copyTree(from, to string) error {
	if err := durable.RemoveAll(to); err != nil {
		return err
	}
	if err := archive.Copy(from, to); err != nil {
		return err
	}
	return durable.SyncDir(filepath.Dir(to))
}

// removeTrees deletes what a run left that was killed as it unpacked.
func (o *folderOutput) removeTrees() {
	stateFile := o.sink.file.Path
	for _, part := range []string{partPath(stateFile, ownPart(stateFile)), o.sink.hiddenPart(o.folder)} {
		_ = durable.RemoveAll(treeOf(part))
	}
}

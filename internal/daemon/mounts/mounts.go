// Package mounts tells whether a path leads to the same folder for two
// processes. In a container, or under a service manager's sandbox, it may not.
package mounts

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrOtherFolder tells that a file written at some path would not be there for the user.
var ErrOtherFolder = errors.New("the daemon has a folder of its own")

// Anchor is the last folder on a path that exists, as one process sees it.
// Whoever sees the same folder there also sees what is made below it.
type Anchor struct {
	Path []byte `json:"path"`
	ID   ID     `json:"id"`
}

// ID tells a folder from all others on the machine.
type ID struct {
	Device uint64 `json:"device"`
	Inode  uint64 `json:"inode"`
}

// AnchorOf returns the anchor of an absolute path for this process.
func AnchorOf(path string) (Anchor, error) {
	for {
		_, err := os.Lstat(path)
		if err == nil || path == filepath.Dir(path) {
			break
		}
		path = filepath.Dir(path)
	}
	id, err := idOf(path)
	return Anchor{[]byte(path), id}, err
}

// Check fails unless this process sees the same folder at a.Path. A refusal of
// access passes, since the first write there reports that.
func (a Anchor) Check() error { return a.compare(idOf(string(a.Path))) }

func (a Anchor) compare(id ID, err error) error {
	if err == nil && id != a.ID || errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%w at %s, or none, as it may in a container or under systemd's PrivateTmp: choose a folder that it shares with you, or receive the messages as a stream",
			ErrOtherFolder, a.Path)
	}
	return nil
}

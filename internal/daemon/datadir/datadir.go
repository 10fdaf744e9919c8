// Package datadir owns the top of a daemon's data directory: the lock, the
// format's version, the key and the control socket.
package datadir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"github.com/gofrs/flock"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

// lockPatience lets a daemon that was just killed finish dying.
const lockPatience = 500 * time.Millisecond

// ErrInUse tells that another daemon holds the data directory.
var ErrInUse = errors.New("another rlncd is already running")

// Default returns the user's own data directory, or "" if there is no home.
func Default() string {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		if base, err := os.UserConfigDir(); err == nil {
			return filepath.Join(base, "rlncd")
		}
	} else if base := os.Getenv("XDG_DATA_HOME"); filepath.IsAbs(base) {
		return filepath.Join(base, "rlncd")
	} else if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "share", "rlncd")
	}
	return ""
}

// Dir is a data directory that this process has locked.
type Dir struct {
	// Path is absolute.
	Path string
	// Boot is larger than at every earlier Open.
	Boot uint64
	lock *flock.Flock
}

type nodeState struct {
	Boot uint64 `json:"boot"`
}

// stateIn returns the file whose version stands for the whole directory.
func stateIn(path string) durable.State[nodeState] {
	return durable.State[nodeState]{
		Format: durable.Format{Name: "rlncd data directory", Version: 1},
		Path:   filepath.Join(path, "node.json"),
		Remedy: "remove that file and start again; the key and the messages are kept",
	}
}

// Open makes the directory if need be, and locks it until Close.
func Open(path string) (*Dir, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	if err := durable.MakeDir(path, 0o700); err != nil {
		return nil, durable.Advise(err, path)
	}
	d := &Dir{Path: path, lock: flock.New(filepath.Join(path, "lock"))}
	if err := d.takeLock(); err != nil {
		return nil, err
	}
	if err := d.countBoot(); err != nil {
		return nil, errors.Join(err, d.Close())
	}
	return d, nil
}

func (d *Dir) takeLock() error {
	for deadline := time.Now().Add(lockPatience); ; time.Sleep(lockPatience / 50) {
		if locked, err := d.lock.TryLock(); locked || err != nil {
			return durable.Advise(err, d.Path)
		}
		if time.Now().After(deadline) {
			return fmt.Errorf("%w in %s: stop it, or choose another data directory", ErrInUse, d.Path)
		}
	}
}

func (d *Dir) countBoot() error {
	file := stateIn(d.Path)
	state, err := file.Load()
	if err != nil {
		return err
	}
	clock := uint64(max(0, time.Now().Unix()))
	d.Boot = max(state.Boot+1, clock)
	// On a full disk the clock alone orders the starts, so that the daemon
	// can come up to serve and to drop what it stores.
	if err := file.Save(nodeState{d.Boot}); err != nil && (state.Boot == 0 || d.Boot > clock) {
		return durable.Advise(err, d.Path)
	}
	return nil
}

// Outgoing returns the folder of the messages that this node has sent.
func (d *Dir) Outgoing() string { return filepath.Join(d.Path, "out") }

// Incoming returns the folder of the state of this node's subscriptions.
func (d *Dir) Incoming() string { return filepath.Join(d.Path, "in") }

// Close unlocks the directory.
func (d *Dir) Close() error { return d.lock.Close() }

package datadir

import (
	"errors"
	"path/filepath"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon/durable"
)

type ownerState struct {
	PeerID peer.ID `json:"peer_id"`
}

// SetOwner records that the node id uses the directory, and returns the one
// that did before, or "" if that is not known.
func (d *Dir) SetOwner(id peer.ID) (before peer.ID, err error) {
	file := durable.State[ownerState]{
		Format: durable.Format{Name: "rlncd owner", Version: 1},
		Path:   filepath.Join(d.Path, "owner.json"),
	}
	state, err := file.Load()
	if state.PeerID == id || errors.Is(err, durable.ErrNewer) {
		return state.PeerID, err
	}
	return state.PeerID, durable.Advise(file.Save(ownerState{id}), d.Path)
}

// StoredID returns the peer ID of the directory's KeyFile, or "" if it has none that can be read.
func (d *Dir) StoredID() peer.ID {
	key, err := readKey(filepath.Join(d.Path, KeyFile))
	if err != nil {
		return ""
	}
	id, _ := peer.IDFromPrivateKey(key)
	return id
}

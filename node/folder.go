package node

import (
	"context"
	"encoding/hex"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// PublishFolder sends the folder at path as one message, and returns once all
// of it is safely stored. Save unpacks it, whole or not at all, and Subscribe
// yields it as a tar file. If any sinks are given, only their receipts count,
// as with PublishFor.
//
// leftOut has a sentence for each device, socket, named pipe, and symbolic link
// that may lead out of the folder. An entry that cannot be read gives
// ErrFolderRefused, and one that changes meanwhile ErrInputChanged.
func (n *Node) PublishFolder(ctx context.Context, topic, path string, sinks ...peer.ID) (m Message, leftOut []string, err error) {
	t, leftOut, err := n.daemon.SendFolder(ctx, daemon.Send{Topic: topic, Sinks: sinks}, path)
	if err != nil {
		return Message{}, nil, err
	}
	return messageOf(t), leftOut, nil
}

// IsFolder reports whether m was sent as a folder. Its bytes are then a tar
// file, and its Name is the folder's with ".tar" added.
func (m Message) IsFolder() bool { return m.kind() == status.Folder }

func (m Message) kind() status.Kind {
	var id packet.MessageID
	raw, _ := hex.DecodeString(m.ID)
	copy(id[:], raw)
	return kinds.Of(id)
}

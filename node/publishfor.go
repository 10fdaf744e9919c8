package node

import (
	"context"
	"io"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon"
)

// PublishFor is like Publish, but only the receipts of the given sinks count:
// Wait counts no others, and the message is not dropped for room until each of
// them has confirmed it. Other sinks can still receive it.
func (n *Node) PublishFor(ctx context.Context, sinks []peer.ID, topic, name string, r io.Reader) (Message, error) {
	t, err := n.daemon.Send(ctx, daemon.Send{Topic: topic, Name: name, Size: daemon.SizeOf(r), Sinks: sinks}, r)
	if err != nil {
		return Message{}, err
	}
	return messageOf(t), nil
}

package node

import (
	"context"
	"io"

	"github.com/rlncd/rlncd/internal/daemon"
)

// Publish sends what r yields as one message, and returns once all of it is
// safely stored. Sinks get the bytes while r is still being read, and whenever
// it pauses. Messages on one topic take turns, and a full store makes Publish
// wait.
//
// After an error nothing is delivered, and one Read on r may still be pending.
func (n *Node) Publish(ctx context.Context, topic, name string, r io.Reader) (Message, error) {
	t, err := n.daemon.Send(ctx, daemon.Send{Topic: topic, Name: name, Size: daemon.SizeOf(r)}, r)
	if err != nil {
		return Message{}, err
	}
	return messageOf(t), nil
}

// Wait returns once the given number of sinks have confirmed the message with
// that ID. It fails if the message expires or is cancelled first.
func (n *Node) Wait(ctx context.Context, id string, sinks int) error {
	return n.daemon.Wait(ctx, id, sinks)
}

// Cancel withdraws a message that this node has published, or skips one that it is receiving.
func (n *Node) Cancel(id string) error { return n.daemon.Cancel(id) }

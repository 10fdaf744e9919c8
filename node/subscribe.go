package node

import (
	"context"
	"encoding/hex"
	"errors"
	"io"
	"sync/atomic"

	"github.com/libp2p/go-libp2p/core/peer"

	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// Subscribe calls handle for each message of a source on a topic, in order:
// first those that the source retains and this node has not yet delivered.
// body yields only verified bytes, as they arrive.
//
// A message is delivered, and confirmed to its source, when handle returns nil
// and all of it has arrived. Otherwise the next subscription gets it again
// from its start, unless the source has withdrawn it.
//
// The body of a live stream begins near the present. Where this node has fallen
// too far behind, one Read gives a *GapError, and the next goes on after the gap.
//
// Subscribe runs until ctx ends, handle fails or a message breaks off, and
// returns the cause. A node has one subscription at a time per source and topic.
func (n *Node) Subscribe(ctx context.Context, from peer.ID, topic string, handle func(m Message, body io.Reader) error) error {
	stream := &handlerStream{handle: handle}
	return n.daemon.Receive(ctx, daemon.Receive{Topic: topic, From: from, Stream: stream, OnMiss: stream.miss})
}

// Save is like Subscribe, but writes each message into folder: under its
// sender's base name, whole or not at all, once, and over no other file. It
// resumes a message that was interrupted, and goes on after one that is lost.
// A folder is unpacked. A live stream grows under its name, and what has
// arrived of it stays. saved may be nil.
func (n *Node) Save(ctx context.Context, from peer.ID, topic, folder string, saved func(m Message, path string)) error {
	return n.daemon.Receive(ctx, daemon.Receive{Topic: topic, From: from, Folder: folder, OnEnd: func(t status.Transfer) {
		if t.State == status.Delivered && saved != nil {
			saved(messageOf(t), t.Path)
		}
	}})
}

// errSkipped closes the pipe of a handler that returned nil.
var errSkipped = errors.New("the handler has returned")

// handlerStream runs a handler beside the subscription, with a pipe between them.
type handlerStream struct {
	handle func(Message, io.Reader) error
	pipe   *io.PipeWriter
	result chan error
	// gap is for the Read that meets the next empty write.
	gap atomic.Pointer[GapError]
}

var _ sink.Stream = (*handlerStream)(nil)

func (s *handlerStream) Begin(m packet.Message) error {
	body, pipe := io.Pipe()
	s.gap.Store(nil)
	s.pipe, s.result = pipe, make(chan error, 1)
	go func() {
		err := s.handle(Message{hex.EncodeToString(m.ID[:]), m.Name, int64(m.Size)}, gapReader{body, &s.gap})
		if s.result <- err; err == nil {
			err = errSkipped
		}
		body.CloseWithError(err)
	}()
	return nil
}

func (s *handlerStream) Write(pieces [][]byte) error {
	if err := sink.Writer(s.pipe).Write(pieces); !errors.Is(err, errSkipped) {
		return err
	}
	return nil
}

func (s *handlerStream) Finish() error {
	s.pipe.Close()
	return <-s.result
}

func (s *handlerStream) Abort(cause error) {
	s.pipe.CloseWithError(cause)
	<-s.result //nolint:errcheck // the cause comes first
}

package node

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/status"
)

// PublishLive sends what r yields as a live stream, which may run for ever.
// The node keeps only its last seconds, in memory, and never waits for a sink.
//
// The stream ends well, with all that was read, when r or ctx ends; neither is
// an error. It also ends so if r fails, and that error is returned. One Read on
// r may then be pending. Sinks need the node to get the last bytes, so Wait for
// them before Close. Only a sink that got every byte confirms the stream.
func (n *Node) PublishLive(ctx context.Context, topic, name string, r io.Reader) (Message, error) {
	t, err := n.daemon.Send(ctx, daemon.Send{Topic: topic, Name: name, Kind: status.Live, Size: UnknownSize}, r)
	if err != nil {
		return Message{}, err
	}
	return messageOf(t), nil
}

// IsLive reports whether m is a live stream.
func (m Message) IsLive() bool { return m.kind() == status.Live }

// GapError tells the reader of a live stream that it has missed some bytes.
// The next Read goes on after them.
type GapError struct {
	// Offset is the position of the first missed byte, from the stream's start at its source.
	Offset int64
	// Bytes is how many were missed.
	Bytes int64
}

// Error implements error.
func (e *GapError) Error() string {
	return fmt.Sprintf("fell behind the live stream, and missed %d bytes from offset %d", e.Bytes, e.Offset)
}

// miss returns once the handler has read up to the gap. To join late is no error.
func (s *handlerStream) miss(m status.Miss) {
	if m.Offset > 0 {
		s.gap.Store(&GapError{m.Offset, m.Bytes})
		_, _ = s.pipe.Write(nil) // the next Write meets the same error
	}
}

// gapReader turns an empty write into the gap that it stands for.
type gapReader struct {
	from io.Reader
	gap  *atomic.Pointer[GapError]
}

func (r gapReader) Read(b []byte) (int, error) {
	if len(b) == 0 {
		return 0, nil
	}
	n, err := r.from.Read(b)
	if n == 0 && err == nil {
		if gap := r.gap.Swap(nil); gap != nil {
			return 0, gap
		}
	}
	return n, err
}

package main

import (
	"context"
	"io"
	"time"
)

const (
	// lastWords is how long a producer has after Ctrl-C, which reaches it too, to write its last bytes.
	lastWords = time.Second
	// endPatience is how long send then waits for the daemon, and for the sinks of --wait.
	endPatience = 3 * time.Second
)

// sendLive lets the end of interrupted end the input, and not the call.
func (s *sender) sendLive(interrupted context.Context, in *input) error {
	ctx, cancel := context.WithCancelCause(context.WithoutCancel(interrupted))
	defer cancel(nil)
	r, w := io.Pipe()
	defer r.Close()
	go func(stdin io.Reader) {
		_, err := io.Copy(w, stdin)
		w.CloseWithError(err)
	}(in.stdin)
	defer context.AfterFunc(interrupted, func() {
		time.AfterFunc(lastWords, func() { w.Close() })
		time.AfterFunc(lastWords+endPatience, func() { cancel(context.Cause(interrupted)) })
	})()
	in.stdin = r
	return s.send(ctx, in, make(chan struct{}))
}

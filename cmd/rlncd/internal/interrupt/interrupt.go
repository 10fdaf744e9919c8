// Package interrupt keeps a stream that a signal has cut off from passing for
// a whole one.
//
// Ctrl-C signals every process of a pipeline. The producer's death closes the
// pipe, and the reader can see that end before it hears of its own signal.
package interrupt

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// ErrInterrupted takes the place of io.EOF after a signal.
var ErrInterrupted = errors.New("a signal may have cut the input short")

// grace is for a sender that signals the processes one at a time, the producer
// first, as a service manager does. No process can know that a signal is still to be sent.
const grace = 50 * time.Millisecond

// Signals returns those that end a pipeline, but SIGHUP not under nohup.
func Signals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

// Reader is a stream that ends well only if no signal that may have killed its producer came before its end.
type Reader struct {
	from    io.Reader
	signals chan os.Signal
	grace   time.Duration
}

// watched adds the signals that kill most producers, and no Go program.
func watched() []os.Signal { return append(Signals(), survived...) }

// Watch begins to catch those signals, until Stop.
func Watch(from io.Reader) *Reader {
	r := &Reader{from: from, signals: make(chan os.Signal, 1), grace: grace}
	signal.Notify(r.signals, watched()...)
	return r
}

// Stop ends the watch.
func (r *Reader) Stop() { signal.Stop(r.signals) }

// Read implements io.Reader. It must not be called again after an error.
func (r *Reader) Read(b []byte) (int, error) {
	n, err := r.from.Read(b)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	time.Sleep(r.grace)
	awaitSent()
	select {
	case s := <-r.signals:
		return n, fmt.Errorf("%w (%v)", ErrInterrupted, s)
	default:
		return n, err
	}
}

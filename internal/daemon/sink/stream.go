package sink

import (
	"errors"
	"io"

	"github.com/rlncd/rlncd/packet"
)

// errInterrupted ends a stream's message when its subscription ends.
var errInterrupted = errors.New("the subscription ended before the message did")

// Stream takes messages as their bytes are verified. A message that it does
// not Finish is given again, from its start, to the next subscription.
type Stream interface {
	Begin(packet.Message) error
	// Write borrows the next pieces, and may change the outer slice.
	Write(pieces [][]byte) error
	// Finish returns nil once the message counts as delivered.
	Finish() error
	// Abort tells that the message will not be completed.
	Abort(cause error)
}

// OpenStream returns the sink of a flow whose state is in dir.
func OpenStream(dir string, flow packet.Flow, to Stream) (*Sink, error) {
	s, err := open(dir, flow)
	if err != nil {
		return nil, err
	}
	// A file that an earlier subscription left unnamed goes where it was meant to.
	if _, err := s.recoverPlacing(); err != nil {
		return nil, err
	}
	s.out = &streamOutput{sink: s, to: to}
	return s, nil
}

type streamOutput struct {
	sink *Sink
	to   Stream
	open bool
}

func (o *streamOutput) begin(m *message) error {
	o.open = true
	return o.to.Begin(m.Message)
}

func (o *streamOutput) write(_ *message, pieces [][]byte) error { return o.to.Write(pieces) }

func (o *streamOutput) finish(_ *message, after state) (string, error) {
	o.open = false
	if err := o.to.Finish(); err != nil {
		return "", err
	}
	o.sink.journal().remove() // of the same message, begun in a folder
	return "", o.sink.save(after)
}

func (o *streamOutput) discard(cause error) {
	if o.open {
		o.open = false
		o.to.Abort(cause)
	}
}

func (o *streamOutput) close() { o.discard(errInterrupted) }

// Writer returns the Stream that writes all messages to w, one after another.
func Writer(w io.Writer) Stream { return writer{w} }

type writer struct{ to io.Writer }

func (writer) Begin(packet.Message) error { return nil }
func (writer) Finish() error              { return nil }
func (writer) Abort(error)                {}

func (w writer) Write(pieces [][]byte) error {
	for _, piece := range pieces {
		if _, err := w.to.Write(piece); err != nil {
			return err
		}
	}
	return nil
}

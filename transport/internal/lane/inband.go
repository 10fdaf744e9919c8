package lane

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/quic-go/quic-go"
	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/transport/internal/seal"
)

const (
	// A message is a kind, a lane ID and a payload. On the stream its length goes first.
	messageHeader = 5
	lengthSize    = 2

	// maxQueued bytes may wait for the connection's congestion control.
	maxQueued = 256 << 10
)

// A ping is padded, since only a packet of over 42 bytes draws a stateless
// reset from a peer that has restarted.
var padding = [][]byte{make([]byte, 48)}

// Stream is the part of a libp2p stream that a lane uses.
type Stream interface {
	io.ReadWriter
	Reset() error
}

// InBandConfig describes an in-band lane.
type InBandConfig struct {
	Ours, Theirs Hello
	Stream       Stream
	// Datagrams is the stream's connection, or nil to use the stream alone.
	Datagrams *quic.Conn
	Deliver   Deliver
	Counters  *Counters
}

// InBand is a lane inside the libp2p connection. It sends QUIC datagrams, and
// puts on the stream whatever cannot go as one.
type InBand struct {
	config InBandConfig
	wake   chan struct{}

	mu    sync.Mutex
	queue []byte // messages, each behind its length
}

// NewInBand returns a lane that moves nothing until Run.
func NewInBand(c InBandConfig) *InBand { return &InBand{config: c, wake: make(chan struct{}, 1)} }

// Send queues copies of the datagrams, and drops those for which there is no room.
func (l *InBand) Send(datagrams [][]byte) { l.enqueue(seal.Data, datagrams) }

// Ping asks the peer for a sign of life.
func (l *InBand) Ping() { l.enqueue(seal.Ping, padding) }

func (l *InBand) enqueue(kind seal.Kind, payloads [][]byte) {
	l.mu.Lock()
	for _, payload := range payloads {
		if len(payload) > MaxDatagram || len(l.queue)+len(payload) > maxQueued-lengthSize-messageHeader {
			l.config.Counters.Unsent.Add(1)
			continue
		}
		l.queue = binary.BigEndian.AppendUint16(l.queue, uint16(messageHeader+len(payload)))
		l.queue = binary.BigEndian.AppendUint32(append(l.queue, byte(kind)), l.config.Theirs.Lane)
		l.queue = append(l.queue, payload...)
	}
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// Run moves datagrams until ctx ends or the stream fails, tells failed at once,
// and resets the stream. If congestion control holds a QUIC datagram back, it
// returns only once that has left or the connection is closed.
func (l *InBand) Run(ctx context.Context, failed func(error)) {
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return l.write(ctx) })
	group.Go(l.readStream)
	if l.config.Datagrams != nil {
		group.Go(func() error { return l.readDatagrams(ctx) })
	}
	<-ctx.Done()
	failed(context.Cause(ctx))
	_ = l.config.Stream.Reset()
	_ = group.Wait()
}

func (l *InBand) write(ctx context.Context) error {
	var taken []byte
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-l.wake:
		}
		l.mu.Lock()
		taken, l.queue = l.queue, taken[:0]
		l.mu.Unlock()
		rest, err := l.sendDatagrams(ctx, taken)
		if err == nil && len(rest) > 0 {
			_, err = l.config.Stream.Write(rest)
		}
		if err != nil {
			return err
		}
	}
}

// sendDatagrams returns, in the same memory, the messages that are left for the stream.
func (l *InBand) sendDatagrams(ctx context.Context, queue []byte) ([]byte, error) {
	if l.config.Datagrams == nil {
		return queue, nil
	}
	rest := queue[:0]
	for len(queue) > 0 && ctx.Err() == nil {
		framed := queue[:lengthSize+int(binary.BigEndian.Uint16(queue))]
		queue = queue[len(framed):]
		if err := l.config.Datagrams.SendDatagram(framed[lengthSize:]); err != nil {
			if _, ok := errors.AsType[*quic.DatagramTooLargeError](err); !ok {
				return nil, err
			}
			rest = append(rest, framed...)
		}
	}
	return rest, nil
}

func (l *InBand) readStream() error {
	r := bufio.NewReader(l.config.Stream)
	var length [lengthSize]byte
	var message []byte
	batch := make([][]byte, 1)
	for {
		if _, err := io.ReadFull(r, length[:]); err != nil {
			return err
		}
		size := int(binary.BigEndian.Uint16(length[:]))
		message = slices.Grow(message[:0], size)[:size]
		if _, err := io.ReadFull(r, message); err != nil {
			return err
		}
		l.receive(message, batch)
	}
}

func (l *InBand) readDatagrams(ctx context.Context) error {
	batch := make([][]byte, 1)
	for {
		message, err := l.config.Datagrams.ReceiveDatagram(ctx)
		if err != nil {
			return err
		}
		l.receive(message, batch)
	}
}

// receive delivers one message, using batch as room.
func (l *InBand) receive(message []byte, batch [][]byte) {
	switch {
	case len(message) < messageHeader:
		l.config.Counters.Truncated.Add(1)
	case binary.BigEndian.Uint32(message[1:]) != l.config.Ours.Lane:
		l.config.Counters.Stray.Add(1) // of an earlier link on this connection
	case seal.Kind(message[0]) == seal.Data:
		batch[0] = message[messageHeader:]
		l.config.Deliver(batch)
	case seal.Kind(message[0]) == seal.Ping:
		l.enqueue(seal.Pong, padding)
		fallthrough
	default:
		l.config.Deliver(nil)
	}
}

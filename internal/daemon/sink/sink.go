// Package sink turns the verified pieces of one flow into whole messages, in
// a folder or a stream, and remembers how far it has come.
package sink

import (
	"crypto/rand"
	"encoding/hex"
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/packet"
)

// The ways to lose a message.
var (
	ErrWithdrawn   = errors.New("the source withdrew the message before its end: it was cancelled, expired or never finished")
	ErrUndecodable = errors.New("a generation held more false rows than this node's defence corrects; nothing false was delivered (defence: full copes with any number)")
	ErrCancelled   = errors.New("the transfer was cancelled at this sink")
	errIncoherent  = errors.New("the source's records do not add up to one message")
)

// ErrTooLarge stops a sink at a message beyond its Limit.
var ErrTooLarge = errors.New("larger than this node's max_message")

// Ended is a message that was delivered, or lost for the reason in Err.
type Ended struct {
	status.Transfer
	Err error
}

// state is what a sink has delivered for good.
type state struct {
	Source []byte       `json:"source"`
	Topic  string       `json:"topic"`
	Next   packet.Index `json:"next"`
	// The receipt is [First, End). It is Closed once a message after it was
	// missed, and then the next delivery starts a new one.
	First  packet.Index `json:"receipt_first"`
	End    packet.Index `json:"receipt_end"`
	Closed bool         `json:"receipt_closed,omitempty"`
	// Token is drawn at random, and keeps this sink's unfinished messages apart
	// from those of others that write into the same folder.
	Token string `json:"token,omitempty"`
	// Placing is a whole message that may not have its name yet.
	Placing *placing `json:"placing,omitempty"`
}

func stateFile(path string) durable.State[state] {
	return durable.State[state]{
		Format: durable.Format{Name: "rlncd subscription", Version: 1},
		Path:   path,
		Remedy: "remove that file; the messages that the source retains will then be delivered again",
	}
}

func (st state) cursor() protocol.Cursor {
	return protocol.Cursor{Next: st.Next, Receipt: packet.Span{First: st.First, End: st.End}}
}

// output takes one message at a time: begin, write, and then finish or discard.
type output interface {
	begin(m *message) error
	// write takes the pieces that precede the index m.next.
	write(m *message, pieces [][]byte) error
	// finish delivers m, and saves after once that cannot be undone.
	finish(m *message, after state) (path string, err error)
	discard(cause error)
	// close keeps what can be resumed.
	close()
}

// message is the one being received.
type message struct {
	packet.Message
	first, next packet.Index
	offset      uint64
	started     time.Time
	// complete is set once the last piece is in. No subscription resumes from there.
	complete bool
	// lost is set while the rest of a message that cannot be whole goes by.
	lost error
	// Of a live stream, missed counts the bytes before offset that never came,
	// inGap tells that a gap was taken last, and path is the recording.
	missed uint64
	inGap  bool
	path   string
}

func (m *message) id() string { return hex.EncodeToString(m.ID[:]) }

func (m *message) kind() status.Kind { return kinds.Of(m.ID) }

// Sink is for one goroutine. After an error it can only be closed.
type Sink struct {
	file  durable.State[state]
	state state
	// tokenSaved tells that the state file has state.Token.
	tokenSaved bool
	out        output
	// recorder, if there is one, takes live streams in out's place.
	recorder *recorder
	current  *message
	// cancelled is the ID of the last message that was.
	cancelled packet.MessageID
	pieces    [][]byte
	// Limit, unless it is zero, bounds a message. A larger one is an error, and is not passed.
	Limit units.Size
	// OnMiss, if set, hears of each hole in a live stream, once the bytes before it have been written.
	OnMiss func(status.Miss)
	// Recovered is a message that was delivered just as the last run was cut short.
	Recovered *Ended
}

// open reads a flow's state in dir.
func open(dir string, flow packet.Flow) (*Sink, error) {
	s := &Sink{file: stateFile(filepath.Join(dir, durable.NameOf(string(flow.Source[:])+flow.Topic)+".json"))}
	if err := durable.MakeDir(dir, 0o700); err != nil {
		return nil, durable.Advise(err, dir)
	}
	var err error
	if s.state, err = s.file.Load(); err != nil {
		return nil, err
	}
	if s.state.Next > packet.MaxIndex || s.state.First > s.state.End || s.state.End > s.state.Next {
		return nil, s.file.Damaged("its indices are out of order")
	}
	s.state.Source, s.state.Topic = flow.Source[:], flow.Topic
	if s.tokenSaved = s.state.Token != ""; !s.tokenSaved {
		s.state.Token = rand.Text()
	}
	return s, nil
}

// Cursor returns the sink's place in the flow.
func (s *Sink) Cursor() protocol.Cursor {
	c := s.state.cursor()
	if s.current != nil {
		c.Next = s.current.next
	}
	return c
}

// Current describes the message being received, if there is one.
func (s *Sink) Current() (status.Transfer, bool) {
	if s.current == nil {
		return status.Transfer{}, false
	}
	return s.transfer(s.current, status.Receiving), true
}

func (s *Sink) transfer(m *message, state status.State) status.Transfer {
	return status.Transfer{
		ID: m.id(), Direction: status.In, State: state, Topic: s.state.Topic,
		Name: m.Name, Kind: m.kind(), Size: int64(m.Size), Bytes: int64(m.offset - m.missed), Started: m.started,
		MissedBytes: int64(m.missed), Path: m.path,
	}
}

// Take borrows the next deliveries. It stops after the first that ends a
// message, and returns how many it took.
func (s *Sink) Take(batch []protocol.Delivery) (taken int, ended *Ended, err error) {
	for i := range batch {
		d := &batch[i]
		if m := s.current; m != nil && !m.continues(d) {
			cause := errIncoherent
			if d.Loss == protocol.Withdrawn || m.inGap {
				cause = ErrWithdrawn
			}
			if m.kind() == status.Live {
				if err := s.flush(); err != nil {
					return i, nil, err
				}
			}
			ended, err := s.abandon(status.Failed, cause)
			return i, ended, err
		}
		if err := s.take(d); err != nil {
			return i, nil, err
		}
		if d.Last && s.current != nil {
			ended, err := s.finish()
			return i + 1, ended, err
		}
	}
	return len(batch), nil, s.flush()
}

func (m *message) continues(d *protocol.Delivery) bool {
	if m.kind() == status.Live {
		return d.Loss == protocol.Withdrawn || d.Message == m.Message && d.Offset >= m.offset
	}
	return d.Loss != protocol.Withdrawn && d.Message == m.Message && !d.First && (m.lost != nil || d.Offset == m.offset)
}

func (s *Sink) take(d *protocol.Delivery) error {
	if s.current == nil && !d.First && !s.joins(d) {
		// A gap, or the rest of a message that was given up.
		s.state.Next, s.state.Closed = d.Span.End, s.state.Closed || d.Loss != protocol.Withdrawn
		return nil
	}
	if err := s.checkSize(d); err != nil {
		return err
	}
	if s.current == nil {
		s.current = &message{Message: d.Message, first: d.Span.First, next: d.Span.First, started: time.Now()}
		if err := s.output().begin(s.current); err != nil {
			return err
		}
	}
	m := s.current
	if m.kind() == status.Live {
		return s.takeLive(d)
	}
	if d.Loss == protocol.Undecodable && m.lost == nil {
		m.lost, s.pieces = ErrUndecodable, s.pieces[:0]
		s.out.discard(m.lost)
	}
	if m.next = d.Span.End; m.lost == nil {
		m.offset += uint64(len(d.Data))
		s.pieces = append(s.pieces, d.Data)
	}
	return nil
}

// checkSize judges a file by its announced size, and a pipe by what has come. A live stream has no size.
func (s *Sink) checkSize(d *protocol.Delivery) error {
	size := d.Offset + uint64(len(d.Data))
	if d.Message.Size != packet.UnknownSize {
		size = max(size, d.Message.Size)
	}
	if s.Limit == 0 || kinds.Of(d.Message.ID) == status.Live || size <= uint64(s.Limit) {
		return nil
	}
	return fmt.Errorf("message %q is %w, %v: raise that, or run 'rlncd cancel %x' at the source",
		d.Message.Name, ErrTooLarge, s.Limit, d.Message.ID[:4])
}

// output returns where the current message goes.
func (s *Sink) output() output {
	if s.recorder != nil && s.current.kind() == status.Live {
		return s.recorder
	}
	return s.out
}

func (s *Sink) flush() error {
	pieces := s.pieces
	if len(pieces) == 0 {
		return nil
	}
	defer clear(pieces)
	s.pieces = pieces[:0]
	return s.output().write(s.current, pieces)
}

func (s *Sink) finish() (*Ended, error) {
	m := s.current
	if m.lost != nil {
		// Nothing is saved, so that a later subscription tries it again.
		return s.lose(status.Failed, m.lost), nil
	}
	if m.Size != packet.UnknownSize && m.Size != m.offset {
		return s.abandon(status.Failed, errIncoherent)
	}
	m.complete = true
	if err := s.flush(); err != nil {
		return nil, err
	}
	after := s.state
	if after.Closed || after.First == after.End {
		after.First, after.Closed = m.first, false
	}
	m.Size, after.Next, after.End = m.offset, m.next, m.next
	path, err := s.output().finish(m, after)
	if errors.Is(err, archive.ErrRefused) {
		return s.lose(status.Failed, err), nil // another folder, or a stream, may yet take it
	}
	if err != nil {
		return nil, err
	}
	s.state, s.current = after, nil
	ended := &Ended{Transfer: s.transfer(m, status.Delivered)}
	ended.Path = path
	return ended, nil
}

// Cancel gives up the current message, if its ID is id. The rest of it is
// dropped as it arrives.
func (s *Sink) Cancel(id string) (*Ended, error) {
	if t, ok := s.Current(); !ok || t.ID != id {
		return nil, nil
	}
	s.cancelled = s.current.ID
	return s.abandon(status.Cancelled, ErrCancelled)
}

// abandon gives up the current message for good.
func (s *Sink) abandon(state status.State, cause error) (*Ended, error) {
	ended := s.lose(state, cause)
	return ended, s.save(s.state)
}

func (s *Sink) lose(state status.State, cause error) *Ended {
	m := s.current
	if m.lost == nil {
		s.output().discard(cause)
	}
	s.current, s.pieces = nil, s.pieces[:0]
	// The source no longer counts what it withdrew, so the receipt may span that.
	s.state.Next, s.state.Closed = m.next, s.state.Closed || !errors.Is(cause, ErrWithdrawn)
	ended := &Ended{Transfer: s.transfer(m, state), Err: fmt.Errorf("message %q: %w", m.Name, cause)}
	ended.Error = cause.Error()
	return ended
}

func (s *Sink) save(st state) error {
	err := s.file.Save(st)
	s.tokenSaved = s.tokenSaved || err == nil
	return durable.Advise(err, filepath.Dir(s.file.Path))
}

// Close keeps an unfinished message for the next subscription.
func (s *Sink) Close() {
	if s.out.close(); s.recorder != nil {
		s.recorder.close()
	}
}

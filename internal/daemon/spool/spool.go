// Package spool is a source's store: one append-only log of signed records
// per topic, with one file per message.
//
// An index is never used for two contents. Indices are reserved on disk before
// they are signed, each start goes on past all that were reserved, and whatever
// lies between the retained messages is served as a gap.
package spool

import (
	"context"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"sort"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

const (
	// MaxTopics bounds the topics of one source.
	MaxTopics = 256
	// MaxMessages bounds the messages retained, as Options.Size bounds their bytes.
	MaxMessages = 1 << 16
	// MaxNamedSinks bounds the sinks that one message names.
	MaxNamedSinks = 256
	// maxSinks bounds the sinks whose receipts are kept for one topic, beside named ones.
	maxSinks = 1024
	// maxReceipts bounds one sink's separate spans. It has several only if it skipped messages.
	maxReceipts = 16
)

// Errors that refuse or end a message.
var (
	ErrCancelled      = errors.New("the transfer was cancelled")
	ErrExpired        = errors.New("the message expired")
	ErrTooLarge       = errors.New("the message does not fit the store")
	ErrLimit          = errors.New("the limit")
	ErrUnknownMessage = errors.New("no stored or arriving message has the ID")
)

// Log is the protocol's view of the spool. Its methods are called without the
// spool's lock.
type Log interface {
	// Published tells that a topic's log now reaches end.
	Published(topic string, end packet.Index)
	// Withdrawn tells that a span has become a gap.
	Withdrawn(topic string, span packet.Span)
	// Readers returns how far each sink that now asks for a topic has come.
	Readers() Readers
}

// Readers holds, by topic, the next index of each sink.
type Readers map[string][]packet.Index

// Options describe a spool.
type Options struct {
	Dir string
	Key ed25519.PrivateKey
	// Age and Size bound what is retained.
	Age    time.Duration
	Size   int64
	Logger *zap.Logger
}

// Spool is safe for concurrent use.
type Spool struct {
	opts    Options
	log     Log
	indices *indices
	// found spans the messages of any key that Open saw, and otherKeys counts those of others.
	found     packet.Span
	otherKeys map[packet.Key]int
	// saving orders the writes of topics' state files.
	saving sync.Mutex

	// mu is never held across I/O: the protocol takes it in Confirm.
	mu     sync.Mutex
	topics map[string]*topic
	// byID holds the retained messages, and those still queued or being written.
	byID map[packet.MessageID]*message
	// streams holds those of them that are live.
	streams map[*message]bool
	// used and count sum over the messages that have been given room.
	used    int64
	count   int
	history status.History
	expired uint64
	// sinks holds what NameSinks was given, also for topics yet to be made.
	sinks map[string]sinkSet
	// unremoved lists the files of dropped messages that could not be removed.
	unremoved []string
	// changed is closed and replaced when a waiter may have cause to go on.
	changed chan struct{}
}

type topic struct {
	name string
	dir  string
	// turn is held by the one Writer that may append.
	turn chan struct{}
	// end is how far the log reaches.
	end packet.Index
	// unused lies past the first index of any message that failed before its first record.
	unused packet.Index
	// messages are in the order of their spans. Only the last may be unfinished.
	messages []*message
	receipts map[packet.Key][]packet.Span
	// sinks are those that the topic names. awaited counts the messages that name a sink.
	sinks   sinkSet
	awaited map[packet.Key]int
	// saved tells that the state file exists, and dirty that it is out of date.
	saved, dirty bool
}

type message struct {
	header
	topic   *topic
	state   status.State
	started time.Time
	// bytes counts the user's bytes written, and charge the room taken.
	bytes, charge int64
	confirmed     int
	// stop interrupts the Writer. It is nil once the message is whole.
	stop context.CancelCauseFunc
	// gone tells why the message has left the spool.
	gone error
	file file
	// backlog takes the place of the file in a live stream.
	backlog *backlog
	// sinks are those that the sender named.
	sinks sinkSet
}

// Start returns the first index of every topic.
func (s *Spool) Start() packet.Index { return s.indices.start }

// Attach tells log how far each topic reaches, and of every later change. It
// comes before any other call but Start.
func (s *Spool) Attach(log Log) {
	s.log = log
	for _, t := range s.topics {
		log.Published(t.name, t.end)
	}
}

func (s *Spool) wake() {
	close(s.changed)
	s.changed = make(chan struct{})
}

// find returns the position of the first message that ends after i.
func (t *topic) find(i packet.Index) int {
	return sort.Search(len(t.messages), func(k int) bool { return t.messages[k].span.End > i })
}

func (m *message) whole() bool { return m.stop == nil }

func (m *message) id() string { return hex.EncodeToString(m.ID[:]) }

func (m *message) fields() []zap.Field {
	return []zap.Field{zap.String("id", m.id()), zap.String("topic", m.topic.name), zap.String("name", m.Name)}
}

func (s *Spool) advise(err error) error { return durable.Advise(err, s.opts.Dir) }

package daemon

import (
	"errors"

	"github.com/rlncd/rlncd/internal/daemon/archive"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/datadir"
	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/daemon/snapshot"
	"github.com/rlncd/rlncd/internal/daemon/spool"
)

// Errors that callers can match with errors.Is.
var (
	// ErrInvalid marks a bad argument or setting.
	ErrInvalid = control.ErrInvalid
	// ErrNameTooLong refuses a name beyond packet.MaxNameLen.
	ErrNameTooLong = errors.New("the message's name is too long")
	// ErrInUse tells that another daemon holds the data directory.
	ErrInUse = datadir.ErrInUse
	// ErrDamaged tells that a stored file fails its checks.
	ErrDamaged = durable.ErrDamaged
	// ErrNewer tells that a stored file has a later format than this program reads.
	ErrNewer = durable.ErrNewer
	// ErrInputChanged tells that a file changed while it was being sent.
	ErrInputChanged = snapshot.ErrChanged
	// ErrTooLarge refuses a message beyond retention.size at a source, or max_message at a sink.
	ErrTooLarge = spool.ErrTooLarge
	// ErrLimit refuses one topic or subscription too many.
	ErrLimit = spool.ErrLimit
	// ErrCancelled ends a transfer that was cancelled at this node.
	ErrCancelled = spool.ErrCancelled
	// ErrExpired ends the wait for a message that retention has dropped.
	ErrExpired = spool.ErrExpired
	// ErrUnknownMessage tells that no stored or arriving message has an ID.
	ErrUnknownMessage = spool.ErrUnknownMessage
	// ErrSubscribed tells that the node already receives that source's topic.
	ErrSubscribed = errors.New("this node already receives")
	// ErrOtherFolder refuses a folder that the user would not see.
	ErrOtherFolder = mounts.ErrOtherFolder
	// ErrFolderRefused refuses a folder that cannot be sent or unpacked as it is.
	ErrFolderRefused = archive.ErrRefused
	// ErrWithdrawn ends a message that its source gave up.
	ErrWithdrawn = sink.ErrWithdrawn
	// ErrUndecodable ends a message with more false rows than the defence corrects.
	ErrUndecodable = sink.ErrUndecodable
)

// alsoError reads as its error, and matches a second one too.
type alsoError struct {
	error
	also error
}

func (e alsoError) Unwrap() []error { return []error{e.error, e.also} }

// sinkError lets one sentinel match a cause at either end of a transfer.
func sinkError(err error) error {
	switch {
	case errors.Is(err, sink.ErrTooLarge):
		return alsoError{err, ErrTooLarge}
	case errors.Is(err, sink.ErrCancelled):
		return alsoError{err, ErrCancelled}
	}
	return err
}

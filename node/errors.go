package node

import (
	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/transport"
)

// ErrClosed is the error of the calls that Close cuts short, and of later ones.
var ErrClosed = daemon.ErrClosed

// Causes to match with errors.Is. With errors.As, a bad setting is also a
// *config.Error, and an address that cannot be bound a *transport.ListenError.
var (
	// ErrInvalid marks a bad argument or setting, for which another try is of no use.
	ErrInvalid = daemon.ErrInvalid
	// ErrInUse tells that another node holds the data directory.
	ErrInUse = daemon.ErrInUse
	// ErrDamaged tells that a file in the data directory fails its checks.
	ErrDamaged = daemon.ErrDamaged
	// ErrNewer tells that a file in the data directory was written by a later version.
	ErrNewer = daemon.ErrNewer

	// ErrTooLarge refuses a message beyond Retention.Size at its source, or MaxMessage at a sink.
	ErrTooLarge = daemon.ErrTooLarge
	// ErrLimit refuses one topic or subscription too many.
	ErrLimit = daemon.ErrLimit
	// ErrInputChanged tells that a file changed while it was being published.
	ErrInputChanged = daemon.ErrInputChanged
	// ErrFolderRefused tells that a folder is past a limit, cannot be read at
	// its source, or holds what a sink must not or cannot make.
	ErrFolderRefused = daemon.ErrFolderRefused
	// ErrSubscribed tells that the node already receives that source's topic.
	ErrSubscribed = daemon.ErrSubscribed
	// ErrOtherFolder refuses a folder that only the node would see, as under systemd's PrivateTmp.
	ErrOtherFolder = daemon.ErrOtherFolder
	// ErrUnknownMessage tells that no stored or arriving message has an ID.
	ErrUnknownMessage = daemon.ErrUnknownMessage

	// ErrCancelled ends a message that was cancelled at this node.
	ErrCancelled = daemon.ErrCancelled
	// ErrExpired ends the wait for a message that retention has dropped.
	ErrExpired = daemon.ErrExpired
	// ErrWithdrawn ends an arriving message that its source has given up.
	ErrWithdrawn = daemon.ErrWithdrawn
	// ErrUndecodable ends a message with more false rows than the node's defence corrects.
	ErrUndecodable = daemon.ErrUndecodable

	// ErrNotAllowed, in Peer.Err, tells that the peer does not admit this node.
	ErrNotAllowed = transport.ErrNotAllowed
	// ErrSharedKey, in Peer.Err or Status.Warnings, tells that two running nodes have one key.
	ErrSharedKey = transport.ErrSharedKey
)

// Package kinds tells folders and live streams from plain messages.
//
// The kind is the second half of the message's ID. The source signs that with
// every record, and nodes that know no kinds pass it on as the random bytes
// that it otherwise is. No name or content can make a message pass for another kind.
package kinds

import (
	"crypto/rand"

	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// randomLen is the bytes of a marked ID that stay random.
const randomLen = 8

const (
	folderMark = "rlncdTAR"
	liveMark   = "rlncdNOW"
)

// NewID draws the ID of a message of that kind.
func NewID(kind status.Kind) (id packet.MessageID) {
	_, _ = rand.Read(id[:]) // never fails
	switch kind {
	case status.Folder:
		copy(id[randomLen:], folderMark)
	case status.Live:
		copy(id[randomLen:], liveMark)
	}
	return id
}

// Of reads the mark of an ID.
func Of(id packet.MessageID) status.Kind {
	switch string(id[randomLen:]) {
	case folderMark:
		return status.Folder
	case liveMark:
		return status.Live
	}
	return status.Plain
}

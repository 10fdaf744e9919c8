package spool

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/peer"
	"go.uber.org/zap"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// A message belongs to the key that signed its records, and no sink takes it
// from another. So each start sets aside the messages of other keys, and takes
// back those of its own. Nothing else records the owner, which is why this
// holds for a store of any age, and for one that several keys have written to.

// firstRecord returns the first record of a message's file, if its signature holds.
// It checks none that names trusted as its source.
func firstRecord(path string, h header, trusted packet.Key) (packet.Record, bool) {
	f, err := os.Open(path)
	if err != nil {
		return packet.Record{}, false
	}
	defer f.Close()
	var head frameHead
	if readFull(f, head[:], h.len()) != nil {
		return packet.Record{}, false
	}
	signed := make([]byte, head.signedLen())
	if readFull(f, signed, h.len()+frameHeadLen) != nil {
		return packet.Record{}, false
	}
	record, err := packet.ParseRecord(signed)
	return record, err == nil && (record.Flow.Source == trusted || packet.Verify(record.Flow.Source, signed))
}

// sortByOwner gives a message's file the suffix that fits its owner, and
// returns its path if that is this node. Damage is left for a read to find.
func (s *Spool) sortByOwner(t *topic, path string, h header) (own string, err error) {
	self := protocol.KeyOf(s.opts.Key)
	record, known := firstRecord(path, h, self)
	own = strings.TrimSuffix(path, otherKeySuffix)
	want := own
	if known && record.Flow.Source != self {
		own, want = "", own+otherKeySuffix
		s.noteOtherKey(t, want, h, record.Flow.Source)
	} else if !known && path != own {
		return "", nil
	}
	if path == want {
		return own, nil
	}
	// A receipt spans gaps, and one key's messages lie in the other's gaps.
	if len(t.receipts) > 0 {
		t.forgetReceipts()
		if err := s.saveTopic(t, func() bool { return true }); err != nil {
			return "", s.advise(err)
		}
	}
	return own, s.advise(durable.Rename(path, want))
}

func (s *Spool) noteOtherKey(t *topic, path string, h header, owner packet.Key) {
	s.otherKeys[owner]++
	s.found = union(s.found, h.span)
	m := message{header: h, topic: t, state: status.Failed, started: h.stored, bytes: int64(h.Size)}
	m.gone = fmt.Errorf("it was sent with the key of %s, and this node now has another: it is kept as %s, and is served again by a start with that key",
		peerID(owner), path)
	s.history.Add(m.transfer(nil))
}

func (s *Spool) logOtherKeys() {
	for owner, count := range s.otherKeys {
		s.opts.Logger.Warn("the data directory holds messages that were sent with another key: they are kept but not served; start with that key to serve them, or delete the files",
			zap.Stringer("their_peer_id", peerID(owner)), zap.Int("messages", count), zap.String("files", filepath.Join(s.opts.Dir, "*", "*"+otherKeySuffix)))
	}
}

func peerID(key packet.Key) peer.ID {
	public, _ := crypto.UnmarshalEd25519PublicKey(key[:]) // fails only on a wrong length
	id, _ := peer.IDFromPublicKey(public)
	return id
}

package sim

import (
	"crypto/ed25519"
	"crypto/sha256"
	"fmt"
	"hash"
	"io"
	"sort"

	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/packet"
)

// maxLog bounds what a simulated source keeps in memory.
const maxLog = 2 << 30

// log is a source's store.
type log struct {
	records []protocol.Stored
	ends    []packet.Index
	end     packet.Index
	bytes   int64
}

func (l *log) append(key ed25519.PrivateKey, params protocol.Params, m testnet.Message) error {
	if l.bytes += m.Size; l.bytes > maxLog {
		return fmt.Errorf("%w: sim holds the workload in memory, %d GiB at most, so use the local driver", testnet.ErrUnsupported, maxLog>>30)
	}
	id := sha256.Sum256([]byte(m.Name))
	packer, err := protocol.NewPacker(key, testnet.Topic, packet.Message{ID: packet.MessageID(id[:]), Name: m.Name, Size: uint64(m.Size)}, params, l.end)
	if err != nil {
		return err
	}
	r, err := m.Open()
	if err != nil {
		return err
	}
	defer r.Close()
	for left, last := m.Size, false; !last; {
		data := make([]byte, min(left, int64(packer.ChunkSize())))
		if _, err := io.ReadFull(r, data); err != nil {
			return fmt.Errorf("reading %s: %w", m.Name, err)
		}
		left -= int64(len(data))
		last = left == 0
		signed, span := packer.Pack(data, last)
		l.records, l.ends, l.end = append(l.records, protocol.Stored{Signed: signed, Data: data}), append(l.ends, span.End), span.End
	}
	return nil
}

// read returns the records that overlap span.
func (l *log) read(span packet.Span) []protocol.Stored {
	holding := func(i packet.Index) int { return sort.Search(len(l.ends), func(k int) bool { return l.ends[k] > i }) }
	return l.records[holding(span.First):min(holding(span.End-1)+1, len(l.records))]
}

// inbox is a sink's place in one flow. It keeps a message's hash, not its bytes.
type inbox struct {
	flow   packet.Flow
	cursor protocol.Cursor
	// sum is nil between messages, and in one that has lost a piece.
	sum   hash.Hash
	first packet.Index
}

// take returns the digest of the message that d completes, if it does.
func (in *inbox) take(d protocol.Delivery) (digest testnet.Digest, whole bool) {
	in.cursor.Next = d.Span.End
	if d.First {
		in.sum, in.first = sha256.New(), d.Span.First
	}
	if d.Loss != protocol.NotLost {
		in.sum = nil
	}
	if in.sum == nil {
		return digest, false
	}
	in.sum.Write(d.Data)
	if !d.Last {
		return digest, false
	}
	if in.cursor.Receipt.End != in.first {
		in.cursor.Receipt.First = in.first
	}
	in.cursor.Receipt.End = d.Span.End
	digest, in.sum = testnet.Digest(in.sum.Sum(nil)), nil
	return digest, true
}

package sink

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/daemon/durable/faulty"
	"github.com/rlncd/rlncd/internal/daemon/kinds"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

// addLive appends a live stream of that many pieces and an empty end, and returns its bytes.
func (l *flowLog) addLive(pieces int) []byte {
	first, id := len(*l), kinds.NewID(status.Live)
	content := l.add("live", pieces+1)
	for i := first; i < len(*l); i++ {
		(*l)[i].Message.ID = id
	}
	end := &(*l)[len(*l)-1]
	end.Data = nil
	return content[:end.Offset]
}

func (l flowLog) withdraw(from, to int) {
	for i := from; i < to; i++ {
		l[i] = protocol.Delivery{Span: l[i].Span, Loss: protocol.Withdrawn}
	}
}

func TestEachByteOfALiveStreamIsWrittenOrReportedMissed(t *testing.T) {
	faulty.Set(t, func(op durable.Op, _ string) error { return skipSync(op) })
	root := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		var l flowLog
		l.add("before", 1)
		const pieces = 6
		content, lost := l.addLive(pieces), 0
		for i := 1; i <= pieces; i++ {
			switch rapid.IntRange(0, 4).Draw(t, "fate") {
			case 3:
				l.withdraw(i, i+1)
				lost++
			case 4:
				l[i].Loss, l[i].Data = protocol.Undecodable, nil
				lost++
			}
		}
		var out bytes.Buffer
		s, err := OpenStream(newRig(t, root).dir, testFlow, Writer(&out))
		noError(t, err)
		l.feed(t, s, 1)
		out.Reset()
		s.Limit, s.OnMiss = 1, func(m status.Miss) {
			if int64(out.Len()) != m.Offset {
				t.Fatalf("%+v is reported after %d bytes", m, out.Len())
			}
			out.Write(content[m.Offset:][:m.Bytes])
		}
		_, ended, err := s.Take(l[1:])
		if noError(t, err); ended == nil && lost == pieces {
			return
		}
		receipt := s.Cursor().Receipt
		if confirmed := receipt.Has(1) && receipt.Has(pieces+1); ended.Err != nil || !bytes.Equal(out.Bytes(), content) || confirmed != (lost == 0) {
			t.Fatalf("%+v, %q, and the receipt %v", ended, &out, receipt)
		}
	})
}

func TestARecordingStaysHoweverItsStreamEnds(t *testing.T) {
	for name, c := range map[string]struct {
		end  func(*Sink, flowLog) (*Ended, error)
		want error
	}{
		"subscription ends": {func(*Sink, flowLog) (*Ended, error) { return &Ended{}, nil }, nil},
		"nothing follows":   {func(s *Sink, _ flowLog) (*Ended, error) { return s.GiveUp() }, ErrWithdrawn},
		"another follows":   {func(s *Sink, l flowLog) (*Ended, error) { _, e, err := s.Take(l[len(l)-1:]); return e, err }, ErrWithdrawn},
	} {
		var l flowLog
		l.addLive(3)
		l.add("next", 1)
		want := slices.Concat(l[0].Data, l[1].Data)
		l.withdraw(2, 4)
		r := newRig(t, t.TempDir())
		s := r.open()
		if l.feed(t, s, 4); !s.InGap() {
			t.Fatal("no gap")
		}
		r.holds(map[string][]byte{"live": want})
		if ended, err := c.end(s, l); err != nil || !errors.Is(ended.Err, c.want) {
			t.Errorf("%s: %+v, %v", name, ended, err)
		}
		s.Close()
		r.open().Close()
		r.holds(map[string][]byte{"live": want})
	}
}

func TestNoFileIsBegunForACancelledStreamOrAStreamsBareEnd(t *testing.T) {
	var l flowLog
	l.addLive(2)
	l.withdraw(0, 2)
	l.addLive(3)
	r := newRig(t, t.TempDir())
	s := r.open()
	defer s.Close()
	l.feed(t, s, 4)
	current, _ := s.Current()
	_, err := s.Cancel(current.ID)
	if noError(t, err); len(l.feed(t, s, len(l))) > 0 || s.Cursor().Receipt != (packet.Span{}) {
		t.Error("a stream was delivered")
	}
	r.holds(map[string][]byte{"live": l[3].Data})
}

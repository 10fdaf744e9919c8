package spool

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/daemon/durable"
	"github.com/rlncd/rlncd/internal/protocol"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

var testKey = ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))

type fataler interface{ Fatal(...any) }

func noError(t fataler, err error) {
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a spool with one topic, and the protocol's view of it.
type rig struct {
	*Spool
	t       fataler
	end     packet.Index
	readers Readers
	ids     byte
}

func (r *rig) Published(_ string, end packet.Index) { r.end = end }
func (r *rig) Withdrawn(string, packet.Span)        {}
func (r *rig) Readers() Readers                     { return r.readers }

func newRig(t fataler, dir string, size int64) *rig {
	r := &rig{t: t, Spool: &Spool{opts: Options{Dir: dir, Key: testKey, Age: time.Hour, Size: size, Logger: zap.NewNop()}}}
	r.reopen()
	return r
}

// reopen forgets all that is not on disk, as a kill does.
func (r *rig) reopen() {
	var err error
	r.Spool, err = Open(r.opts)
	noError(r.t, err)
	r.Attach(r)
}

// sending is a message under way.
type sending struct {
	*Writer
	packer *protocol.Packer
	data   []byte
}

func (r *rig) begin(ctx context.Context, size uint64, sinks ...packet.Key) (*sending, error) {
	r.ids++
	info := packet.Message{ID: packet.MessageID{r.ids}, Name: fmt.Sprint(r.ids), Size: size}
	w, err := r.Begin(ctx, "t", info, sinks...)
	if err != nil {
		return nil, err
	}
	packer, err := protocol.NewPacker(r.opts.Key, "t", info, protocol.Params{}, w.First())
	return &sending{Writer: w, packer: packer}, err
}

func (s *sending) add(t fataler, size int, last bool) {
	data := bytes.Repeat([]byte{s.m.ID[0] + byte(len(s.data))}, size)
	signed, span := s.packer.Pack(data, last)
	noError(t, s.Append(signed, span, data, last))
	if s.data = append(s.data, data...); last {
		s.Close(nil)
	}
}

func (r *rig) store(size int) *sending {
	s, err := r.begin(context.Background(), uint64(size))
	noError(r.t, err)
	s.add(r.t, size, true)
	return s
}

// walk reads the whole log, and returns its records and the whole messages in it.
func (r *rig) walk() (records []packet.Record, whole [][]byte) {
	var data []byte
	for next := r.Start(); next < r.end; {
		batch, err := r.Read("t", packet.Span{First: next, End: r.end})
		noError(r.t, err)
		for _, stored := range batch {
			record, err := packet.ParseRecord(stored.Signed)
			if err != nil || !record.Span.Has(next) || !packet.Verify(protocol.KeyOf(r.opts.Key), stored.Signed) {
				r.t.Fatal("asked for", next, "and got", record.Span, err)
			}
			if record.Offset == 0 {
				data = nil
			}
			if data = append(data, stored.Data...); record.Last {
				whole = append(whole, data)
			}
			records, next = append(records, record), record.Span.End
		}
	}
	return records, whole
}

func TestTheLogHoldsWhatWasStoredAndNeverReusesAnIndex(t *testing.T) {
	root := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		dir, err := os.MkdirTemp(root, "")
		noError(t, err)
		r := newRig(t, dir, 1<<30)
		var open *sending
		var stored []*sending
		var served []packet.Record
		for _, step := range rapid.SliceOfN(rapid.SampledFrom([]string{"add", "add", "finish", "abort", "cancel", "kill"}), 1, 10).Draw(t, "steps") {
			switch {
			case step == "add" || step == "finish":
				if open == nil {
					open, err = r.begin(context.Background(), packet.UnknownSize)
					noError(t, err)
				}
				if open.add(t, rapid.SampledFrom([]int{1, 40_000, 300_000}).Draw(t, "size"), step == "finish"); step == "finish" {
					stored, open = append(stored, open), nil
				}
			case step == "cancel" && len(stored) > 0:
				i := rapid.IntRange(0, len(stored)-1).Draw(t, "which")
				r.Cancel(stored[i].m.ID)
				stored = slices.Delete(stored, i, i+1)
			case step == "abort" && open != nil:
				open.Close(errors.New("aborted"))
				open = nil
			case step == "kill":
				if open != nil {
					open.file.Close()
				}
				open = nil
				r.reopen()
			}
			records, whole := r.walk()
			if !slices.EqualFunc(whole, stored, func(got []byte, want *sending) bool { return bytes.Equal(got, want.data) }) {
				t.Fatalf("after %s the log has %d whole messages, want %d", step, len(whole), len(stored))
			}
			for _, now := range records {
				for _, old := range served {
					if !now.Gap() && old.Span.Overlaps(now.Span) && (old.Span != now.Span || !slices.Equal(old.Digests, now.Digests)) {
						t.Fatalf("%v was served as %v before", now.Span, old.Span)
					}
				}
			}
			if n := len(records); open == nil && n > 0 && !records[n-1].Gap() && !records[n-1].Last {
				t.Fatal("the log ends within a message that will never be whole")
			}
			served = append(served, records...)
		}
		if open != nil {
			open.Close(errors.New("over"))
		}
	})
}

func TestAnyRecordOfALongMessageIsFoundInAnyOrder(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	s, err := r.begin(t.Context(), packet.UnknownSize)
	noError(t, err)
	for i := range 300 {
		s.add(t, 1+i*i%70_000, i == 299)
	}
	rapid.Check(t, func(t *rapid.T) {
		i := rapid.Uint64Range(uint64(s.m.span.First), uint64(s.m.span.End-1)).Draw(t, "index")
		batch, err := r.Read("t", packet.Span{First: packet.Index(i), End: packet.Index(i + 1)})
		noError(t, err)
		record, _ := packet.ParseRecord(batch[0].Signed)
		if !record.Span.Has(packet.Index(i)) || !bytes.Equal(batch[0].Data, s.data[record.Offset:][:record.Length]) {
			t.Fatalf("got %v", record.Span)
		}
	})
}

func (r *rig) confirmed(s *sending) int {
	t, _ := r.Transfer(s.m.ID, nil)
	return t.Confirmed
}

func TestASinkCountsOnceAndOnlyForWhatItCouldHave(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	a, b := r.store(100_000), r.store(100_000)
	for range 2 {
		r.Confirm("t", packet.Key{1}, packet.Span{First: a.m.span.First, End: b.m.span.End - 1})
		r.Confirm("t", packet.Key{2}, packet.Span{First: a.m.span.First + 1, End: b.m.span.End})
		r.Confirm("t", packet.Key{3}, packet.Span{End: packet.MaxIndex})
	}
	c := r.store(10)
	noError(t, r.Sweep(time.Now()))
	for range 2 {
		if got := []int{r.confirmed(a), r.confirmed(b), r.confirmed(c)}; !slices.Equal(got, []int{2, 2, 0}) {
			t.Errorf("confirmations are %v", got)
		}
		r.reopen()
	}
}

func TestAFloodOfReceiptsIsBounded(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	s := r.store(500_000)
	for i := range 3 * maxSinks {
		for k := range packet.Index(2 * maxReceipts) {
			r.Confirm("t", packet.Key{byte(i), byte(i >> 8)}, packet.Span{First: s.m.span.First + k/2, End: s.m.span.First + k/2 + 1})
		}
		r.Confirm(fmt.Sprint(i), packet.Key{}, s.m.span)
	}
	if n := len(r.topics["t"].state().Receipts); n > maxSinks*maxReceipts || len(r.topics) != 1 {
		t.Errorf("%d receipts in %d topics", n, len(r.topics))
	}
}

func TestRoomComesOnlyFromMessagesThatNoSinkNeeds(t *testing.T) {
	r := newRig(t, t.TempDir(), 100_000)
	old := r.store(60_000)
	blocks := func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
		defer cancel()
		_, err := r.begin(ctx, 60_000)
		_, kept := r.Transfer(old.m.ID, nil)
		return kept && errors.Is(err, context.DeadlineExceeded)
	}
	if !blocks() {
		t.Fatal("an unconfirmed message made room")
	}
	r.Confirm("t", packet.Key{1}, old.m.span)
	if r.readers = (Readers{"t": {old.m.span.End, old.m.span.End - 1}}); !blocks() {
		t.Fatal("a message that a sink still asks for made room")
	}
	r.readers = nil
	r.store(60_000)
	if store, _ := r.List(nil); store.Messages != 1 || store.ExpiredUndelivered != 0 {
		t.Errorf("the store has %+v", store)
	}
}

func TestOnlyAnUndeliveredMessageIsReportedWhenItExpires(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	delivered, missed := r.store(10), r.store(10)
	r.Confirm("t", packet.Key{1}, delivered.m.span)
	noError(t, r.Sweep(time.Now().Add(r.opts.Age-time.Minute)))
	if _, whole := r.walk(); len(whole) != 2 {
		t.Fatalf("%d messages are left before their time", len(whole))
	}
	noError(t, r.Sweep(time.Now().Add(r.opts.Age)))
	store, list := r.List(nil)
	if store.Bytes != 0 || store.ExpiredUndelivered != 1 || len(list) != 1 || list[0].Name != missed.m.Name || list[0].State != status.Expired {
		t.Errorf("%+v with %+v", store, list)
	}
}

func TestATopicPastTheLimitIsRefused(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	for i := range MaxTopics {
		r.newTopic(fmt.Sprint(i))
	}
	if _, err := r.begin(t.Context(), 1); err == nil || !strings.Contains(err.Error(), "256 topics") {
		t.Error(err)
	}
}

// Whatever a message's file holds, the spool serves the true bytes or none.
func FuzzMessageFile(f *testing.F) {
	template := newRig(f, f.TempDir(), 1<<30)
	s, err := template.begin(f.Context(), packet.UnknownSize)
	noError(f, err)
	s.add(f, 30, false)
	s.add(f, 20, true)
	sound, err := os.ReadFile(s.m.path(messageSuffix))
	noError(f, err)
	f.Add(sound)
	for _, at := range []int{0, 5, 10, fixedHeaderLen + 6, fixedHeaderLen + 24, 200, len(sound) - 1} {
		f.Add(sound[:at])
		f.Add(slices.Concat(sound[:at], []byte{sound[at] + 1}, sound[at+1:]))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		r := &rig{t: t}
		opts := template.opts
		opts.Dir = t.TempDir()
		noError(t, os.CopyFS(opts.Dir, os.DirFS(template.opts.Dir)))
		noError(t, os.WriteFile(filepath.Join(opts.Dir, strings.TrimPrefix(s.m.path(messageSuffix), template.opts.Dir)), content, 0o600))
		var err error
		if r.Spool, err = Open(opts); errors.Is(err, durable.ErrNewer) {
			return
		}
		noError(t, err)
		r.Attach(r)
		_, whole := r.walk()
		_, list := r.List(nil)
		if len(whole) == 1 && !bytes.Equal(whole[0], s.data) || len(whole) == 0 && list[0].State != status.Failed {
			t.Fatalf("served %x, and listed %+v", whole, list)
		}
	})
}

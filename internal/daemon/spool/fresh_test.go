package spool

import (
	"bytes"
	"os"
	"testing"

	"github.com/rlncd/rlncd/packet"
)

func TestAReaderThatKeepsUpNeedsNoFile(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	s, err := r.begin(t.Context(), packet.UnknownSize)
	noError(t, err)
	defer s.Close(nil)
	var got []byte
	for _, count := range []int{1, maxFresh, 2} {
		first := max(r.end, s.First())
		for range count {
			s.add(t, 5000, false)
		}
		noError(t, os.Truncate(s.m.file.path, 0))
		records, err := r.Read("t", packet.Span{First: first, End: packet.MaxIndex})
		noError(t, err)
		for _, record := range records {
			got = append(got, record.Data...)
			record.Release()
		}
	}
	if !bytes.Equal(got, s.data) {
		t.Errorf("%d bytes were read that are not the %d written", len(got), len(s.data))
	}
}

func TestAReaderThatSkipsOrLagsGetsWhatItAsksFor(t *testing.T) {
	r := newRig(t, t.TempDir(), 1<<30)
	s, err := r.begin(t.Context(), packet.UnknownSize)
	noError(t, err)
	defer s.Close(nil)
	const size = 5000 // one generation
	for range 2 * maxFresh {
		s.add(t, size, false)
	}
	for _, i := range []int{1, 0, 1, maxFresh + 1, 2} {
		first := s.First() + packet.Index(i)
		records, err := r.Read("t", packet.Span{First: first, End: first + 1})
		if err != nil || len(records) != 1 || !bytes.Equal(records[0].Data, s.data[i*size:][:size]) {
			t.Fatalf("asked for record %d, and got %d others or %v", i, len(records), err)
		}
	}
	if left := len(s.m.file.fresh.records); left > 0 {
		t.Errorf("%d records that the reader has passed take up room", left)
	}
}

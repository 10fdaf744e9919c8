package lane

import (
	"bytes"
	"encoding/hex"
	"io"
	"slices"
	"testing"
)

var (
	offer  = Hello{Features: SealedUDP | QUICDatagrams, Lane: 0x0a0b0c0d, Stamp: Stamp{Run: 0x1122334455667788, Serial: 1}}
	answer = Hello{Features: SealedUDP, Lane: 7, Stamp: Stamp{Run: 2, Serial: 9}}
)

func TestHelloKeepsItsBytes(t *testing.T) {
	const want = "010003" + "0a0b0c0d" + "1122334455667788" + "0000000000000001"
	if got := hex.EncodeToString(offer.Append(nil)); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestKeysDifferByDirectionEpochAndLink(t *testing.T) {
	context := func(_ string, context []byte, _ int) ([]byte, error) { return context, nil }
	again := offer // with the same lane ID, on the same connection
	again.Stamp.Serial++
	seen := map[string]bool{}
	for _, ends := range [][2]Hello{{offer, answer}, {answer, offer}, {again, answer}, {answer, again}} {
		for epoch := range uint64(2) {
			key, _ := keys(context, ends[0], ends[1])(epoch)
			seen[string(key)] = true
		}
	}
	if len(seen) != 8 {
		t.Errorf("8 keys have %d contexts", len(seen))
	}
}

func FuzzHello(f *testing.F) {
	for i := range helloSize + 1 {
		f.Add(offer.Append(nil)[:i])
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		if h, err := ReadHello(bytes.NewReader(wire)); err == nil && !bytes.HasPrefix(wire, h.Append(nil)) {
			t.Fatalf("read %x as %+v", wire, h)
		}
	})
}

type recording struct {
	io.Reader
	io.Writer
}

func (recording) Reset() error { return nil }

// FuzzInBand reads arbitrary bytes from a stream. What it delivers, sent again, must arrive the same.
func FuzzInBand(f *testing.F) {
	send := func(datagrams [][]byte) []byte {
		l := NewInBand(InBandConfig{Ours: offer, Theirs: answer, Counters: &Counters{}})
		l.Ping()
		l.Send(datagrams)
		return l.queue
	}
	receive := func(wire []byte) (datagrams [][]byte) {
		_ = NewInBand(InBandConfig{
			Ours: answer, Theirs: offer, Counters: &Counters{}, Stream: recording{Reader: bytes.NewReader(wire)},
			Deliver: func(batch [][]byte) {
				for _, d := range batch {
					datagrams = append(datagrams, bytes.Clone(d))
				}
			},
		}).readStream()
		return datagrams
	}
	whole := send([][]byte{[]byte("one"), {}, []byte("three")})
	if got := receive(whole); len(got) != 3 {
		f.Fatalf("received %q", got)
	}
	for i := range whole {
		f.Add(whole[:i+1])
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		first := receive(wire[:min(len(wire), MaxDatagram)])
		if second := receive(send(first)); !slices.EqualFunc(first, second, bytes.Equal) {
			t.Fatalf("received %q, then %q", first, second)
		}
	})
}

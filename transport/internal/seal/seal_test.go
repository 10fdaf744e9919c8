package seal

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"testing"

	"pgregory.net/rapid"
)

func testKeys(epoch uint64) ([]byte, error) {
	key := sha256.Sum256(fmt.Append(nil, epoch))
	return key[:KeySize], nil
}

// sealAt returns the packet with this sequence number.
func sealAt(seq uint64, payload string) []byte {
	s, err := NewSealer(0x01020304, testKeys)
	if err != nil {
		panic(err)
	}
	s.next = seq
	wire, err := s.Seal(nil, Data, []byte(payload))
	if err != nil {
		panic(err)
	}
	return wire
}

func TestPacketsKeepTheirBytes(t *testing.T) {
	const want = "0101020304000000051e2cc65de2a933ed21c019f7051e0ceea19695"
	if got := hex.EncodeToString(sealAt(1<<32|5, "row")); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestReorderedPacketsOpenAcrossAChangeOfKey(t *testing.T) {
	for _, edge := range []uint64{1 << epochBits, 3 << epochBits, 1 << 32, 1 << 40} {
		o := NewOpener(testKeys)
		o.window.next = edge - 10
		for _, step := range []struct {
			seq    uint64
			newest bool
		}{{edge - 2, true}, {edge + 1, true}, {edge - 1, false}, {edge, false}, {edge + 2, true}} {
			p, err := o.Open(sealAt(step.seq, "row"))
			if err != nil || string(p.Payload) != "row" || p.Newest != step.newest {
				t.Fatalf("packet %d: %+v, %v", step.seq, p, err)
			}
			if _, err := o.Open(sealAt(step.seq, "row")); !errors.Is(err, ErrReplayed) {
				t.Fatalf("packet %d again: %v", step.seq, err)
			}
		}
	}
}

func TestEachEpochHasItsOwnKey(t *testing.T) {
	stale := NewOpener(func(uint64) ([]byte, error) { return testKeys(0) })
	if _, err := stale.Open(sealAt(1<<epochBits-1, "")); err != nil {
		t.Fatal(err)
	}
	if _, err := stale.Open(sealAt(1<<epochBits, "")); !errors.Is(err, ErrForged) {
		t.Errorf("the first key opened the second epoch: %v", err)
	}
}

func TestForgedCountersDeriveFewKeys(t *testing.T) {
	derived := 0
	o := NewOpener(func(epoch uint64) ([]byte, error) { derived++; return testKeys(epoch) })
	o.window.next = 5 << epochBits
	for i := range 4096 {
		wire := make([]byte, Overhead)
		wire[5], wire[6] = byte(i), byte(i>>8<<4)
		if _, err := o.Open(wire); !errors.Is(err, ErrForged) {
			t.Fatal(err)
		}
	}
	if derived > 3 {
		t.Errorf("derived %d keys", derived)
	}
}

func TestWindowAgreesWithASet(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var w window
		var highest int64
		seen := map[int64]bool{}
		steps := rapid.OneOf(rapid.Int64Range(-70, 70), rapid.Int64Range(-windowSize-70, -windowSize+70),
			rapid.Int64Range(windowSize-70, windowSize+140), rapid.Int64Range(-3*windowSize, 3*windowSize))
		for _, step := range rapid.SliceOfN(steps, 50, 500).Draw(t, "steps") {
			seq := max(0, highest+step)
			want := !seen[seq] && highest-seq < windowSize
			if w.admit(uint64(seq)) != want {
				t.Fatalf("admit(%d) after %d is not %v", seq, highest, want)
			}
			seen[seq], highest = true, max(highest, seq)
		}
	})
}

// FuzzOpen checks that only the sealed bytes open, and that nothing else spoils them.
func FuzzOpen(f *testing.F) {
	genuine := sealAt(7, "a row")
	for i := range genuine {
		flipped := bytes.Clone(genuine)
		flipped[i] ^= 0x80
		f.Add(flipped)
		f.Add(genuine[:i])
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		if bytes.Equal(wire, genuine) {
			return
		}
		o := NewOpener(testKeys)
		if p, err := o.Open(bytes.Clone(wire)); err == nil {
			t.Fatalf("opened %x as %+v", wire, p)
		}
		if p, err := o.Open(bytes.Clone(genuine)); err != nil || string(p.Payload) != "a row" || !p.Newest {
			t.Fatalf("after %x the genuine packet gave %+v, %v", wire, p, err)
		}
	})
}

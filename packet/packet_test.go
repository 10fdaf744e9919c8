package packet

import (
	"bytes"
	"crypto/ed25519"
	"errors"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var (
	testKey  = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{7}, ed25519.SeedSize))
	testPeer = Key(testKey[ed25519.SeedSize:])
	testFlow = Flow{Source: testPeer, Topic: "news"}
)

func sampleRecord() Record {
	return Record{
		Flow: testFlow, Span: Span{40, 42}, Message: Message{ID: MessageID{1, 2}, Name: "größe 1.bin", Size: 99000},
		Offset: 60000, Length: 39000, Last: true, Code: Code{R: 32, D: 3, Width: 1122}, Layer: 4,
		Digests: []Digest{{1}, {2}},
	}
}

func sampleDemand() Demand {
	d := Demand{Flow: testFlow, Sink: testPeer, Serial: 9, Window: Span{40, 168}, Receipt: Span{8, 40}, Rest: WantEnough}
	d.SetWant(41, WantNone)
	d.SetWant(50, WantAll)
	return d
}

func TestStatementsSurviveTheWire(t *testing.T) {
	for _, want := range []Record{sampleRecord(), {Flow: testFlow, Span: Span{0, MaxIndex}}} {
		signed := want.Sign(testKey)
		if got, err := ParseRecord(signed); err != nil || !reflect.DeepEqual(got, want) || !Verify(testPeer, signed) {
			t.Errorf("got %+v, %v; want %+v, signed", got, err, want)
		}
	}
	want := sampleDemand()
	signed := want.Sign(testKey)
	if got, err := ParseDemand(signed); err != nil || !reflect.DeepEqual(got, want) || !Verify(testPeer, signed) {
		t.Errorf("got %+v, %v; want %+v, signed", got, err, want)
	}
}

func TestNoByteOfAStatementCanChangeUnnoticed(t *testing.T) {
	rec, d := sampleRecord(), sampleDemand()
	for _, signed := range [][]byte{rec.Sign(testKey), d.Sign(testKey), sampleThanks().Sign(testKey), sampleInterest().Head.Signed(testFlow)} {
		for i := range signed {
			changed := bytes.Clone(signed)
			changed[i] ^= 1
			if Verify(testPeer, changed) || Verify(testPeer, signed[:i]) {
				t.Fatalf("the signature holds with byte %d changed or cut off", i)
			}
		}
	}
}

func TestOneKindOfStatementIsNotAnother(t *testing.T) {
	rec, d := sampleRecord(), sampleDemand()
	if _, err := ParseDemand(rec.Sign(testKey)); !errors.Is(err, ErrMalformed) {
		t.Errorf("a record as a demand: %v", err)
	}
	if _, err := ParseRecord(d.Sign(testKey)); !errors.Is(err, ErrMalformed) {
		t.Errorf("a demand as a record: %v", err)
	}
	for _, signed := range [][]byte{d.Sign(testKey), sampleInterest().Head.Signed(testFlow)} {
		if _, err := ParseThanks(signed); !errors.Is(err, ErrMalformed) {
			t.Errorf("%q as thanks: %v", signed[:len(thanksMagic)], err)
		}
	}
}

func TestANewerVersionIsRefusedByName(t *testing.T) {
	rec := sampleRecord()
	signed := rec.Sign(testKey)
	signed[len(recordMagic)] = Version + 1
	_, recordErr := ParseRecord(signed)
	_, _, headerErr := ParseHeader([]byte{(Version+1)<<4 | byte(KindRow), 0, 0, 0, 0})
	for _, err := range []error{recordErr, headerErr} {
		if !errors.Is(err, ErrVersion) || !strings.Contains(err.Error(), "got 2") {
			t.Errorf("got %v, want ErrVersion naming version 2", err)
		}
	}
}

func TestTheLongestStatementsFitADatagram(t *testing.T) {
	flow := Flow{Topic: strings.Repeat("t", MaxTopicLen)}
	rec := Record{Flow: flow, Span: Span{End: MaxGenerations}, Message: Message{Name: strings.Repeat("n", MaxNameLen)}, Digests: make([]Digest, MaxGenerations)}
	d := Demand{Flow: flow, Wants: make([]byte, MaxWindow/4)}
	for _, signed := range [][]byte{rec.Sign(testKey), d.Sign(testKey)} {
		if n := HeaderLen + FrameOverhead + len(signed); n > MaxControlLen {
			t.Errorf("a datagram of %d bytes exceeds %d", n, MaxControlLen)
		}
	}
}

func TestADemandHoldsEachWantThatWasSet(t *testing.T) {
	wants := rapid.SampledFrom([]Want{WantNone, WantEnough, WantAll})
	rapid.Check(t, func(t *rapid.T) {
		d := Demand{Flow: testFlow, Window: Span{100, 100 + MaxWindow}, Rest: wants.Draw(t, "rest")}
		set := rapid.MapOf(rapid.IntRange(100, 99+MaxWindow), wants).Draw(t, "set")
		for i, w := range set {
			d.SetWant(Index(i), w)
		}
		got, err := ParseDemand(d.Sign(testKey))
		if err != nil {
			t.Fatal(err)
		}
		for i := range 200 + MaxWindow {
			want, ok := set[i]
			if !ok && d.Window.Has(Index(i)) {
				want = d.Rest
			}
			if got.Want(Index(i)) != want {
				t.Fatalf("generation %d: got %d, want %d", i, got.Want(Index(i)), want)
			}
		}
	})
}

func TestADigestCoversLayerLengthAndPadding(t *testing.T) {
	seen := map[Digest]bool{}
	for _, d := range []Digest{
		DigestOf(1, 2, []byte{1, 2, 0}), DigestOf(2, 2, []byte{1, 2, 0}), DigestOf(1, 3, []byte{1, 2, 0}), DigestOf(1, 2, []byte{1, 2, 9}),
	} {
		seen[d] = true
	}
	if len(seen) != 4 {
		t.Fatalf("4 codewords share %d digests", len(seen))
	}
}

func TestTopicsArePlainText(t *testing.T) {
	for _, bad := range []string{"", "a\nb", "\xff", strings.Repeat("x", MaxTopicLen+1)} {
		if CheckTopic(bad) == nil {
			t.Errorf("accepted %q", bad)
		}
	}
	if err := CheckTopic("Wetter/Köln 1"); err != nil {
		t.Error(err)
	}
}

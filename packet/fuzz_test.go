package packet

import (
	"bytes"
	"crypto/ed25519"
	"testing"
)

// addCuts seeds f with wire, cut at every byte.
func addCuts(f *testing.F, wire []byte) {
	for n := range len(wire) + 1 {
		f.Add(wire[:n])
	}
}

// rewrite parses a datagram down to its acks and reports, and writes it again.
func rewrite(wire []byte) ([]byte, error) {
	h, body, err := ParseHeader(wire)
	if err != nil {
		return nil, err
	}
	out := h.Append(nil)
	if h.Kind != KindControl {
		row, err := ParseRow(body)
		return row.Append(out), err
	}
	for len(body) > 0 && err == nil {
		var f Frame
		if f, body, err = ParseFrame(body); err == nil {
			f.Body, err = rewriteBody(f)
		}
		out = f.Append(out)
	}
	return out, err
}

func rewriteBody(f Frame) (out []byte, err error) {
	switch {
	case f.Type == FrameAck:
		a, err := ParseAck(f.Body)
		return a.Append(nil), err
	case f.Type == FrameDemand:
		seat, signed, err := ParseSeat(f.Body)
		return append(AppendSeat(nil, seat), signed...), err
	case f.Type != FrameReports || len(f.Body) < len(Tag{}):
		return f.Body, nil
	}
	out = bytes.Clone(f.Body[:len(Tag{})])
	for rest := f.Body[len(out):]; len(rest) > 0 && err == nil; {
		var r Report
		r, rest, err = ParseReport(rest)
		out = r.Append(out)
	}
	return out, err
}

func FuzzDatagramsHaveOneEncoding(f *testing.F) {
	row := Row{Record: Tag{1}, Slot: 3, Offer: 30, Vector: []byte{1, 2, 3}}.Append(Header{KindVouchedRow, 77}.Append(nil))
	control := Header{KindControl, 78}.Append(nil)
	control = Frame{FrameAck, Ack{Largest: 5, Arrival: 6, Delay: 7, Bitmap: []byte{0xf1}}.Append(nil)}.Append(control)
	control = Frame{FrameReports, Report{Slot: 15, Want: WantAll, Vouched: true, Rank: 34, Common: 2}.Append(make([]byte, 8))}.Append(control)
	control = Frame{FrameDemand, append(AppendSeat(nil, Seats-1), "signed"...)}.Append(control)
	for _, wire := range [][]byte{row, control} {
		if _, err := rewrite(wire); err != nil {
			f.Fatal(err)
		}
		addCuts(f, wire)
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		if again, err := rewrite(wire); err == nil && !bytes.Equal(again, wire) {
			t.Fatalf("accepted %x, which is written %x", wire, again)
		}
	})
}

func unsigned(signed []byte) []byte { return signed[:len(signed)-ed25519.SignatureSize] }

func FuzzStatementsHaveOneEncoding(f *testing.F) {
	rec, d := sampleRecord(), sampleDemand()
	addCuts(f, rec.Sign(testKey))
	addCuts(f, d.Sign(testKey))
	addCuts(f, sampleThanks().Sign(testKey))
	f.Fuzz(func(t *testing.T, wire []byte) {
		if r, err := ParseRecord(wire); err == nil && !bytes.Equal(unsigned(r.Sign(testKey)), unsigned(wire)) {
			t.Fatalf("accepted a second encoding of %+v: %x", r, wire)
		}
		if d, err := ParseDemand(wire); err == nil && !bytes.Equal(d.Unsigned(), unsigned(wire)) {
			t.Fatalf("accepted a second encoding of %+v: %x", d, wire)
		}
		if thanks, err := ParseThanks(wire); err == nil && !bytes.Equal(thanks.Unsigned(), unsigned(wire)) {
			t.Fatalf("accepted a second encoding of %+v: %x", thanks, wire)
		}
	})
}

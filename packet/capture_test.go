package packet

import (
	"encoding/hex"
	"testing"
)

// Once released, these bytes must not change.
func TestTheFramesThatFollowAHelloKeepTheirEncoding(t *testing.T) {
	in, tag := sampleInterest(), Tag{1, 2, 3, 4, 5, 6, 7, 8}
	for _, c := range []struct {
		frame Frame
		want  string
	}{
		{Frame{FrameHello, nil}, "080000"},
		{Frame{FrameInterest, in.Append(nil)}, "09009cea4a6c63e29c520abef5507b132ec5f9954776aebebe7b92421eea691446d22c046e65777303002afa123403c80384" +
			"00070000000000000026020000000000000028008001f4fe0000000000002328000100010000000000000023297878cb" +
			"9b3d3c28cafa71589dafffc2ef516a97d5ace8d8688269018b39de404c6726bfb21ce94d8e6464986bc07aa1b530d090" +
			"9a6f819a2ed771fa7bca9de60e"},
		{Frame{FrameStates, sampleState().Append(tag[:])}, "0a000f0102030405060708f51402010a1301"},
		{Frame{FrameReceipt, Receipt{Hops: 254, Flood: true, Signed: []byte("signed")}.Append(nil)}, "0b0008fe017369676e6564"},
		{Frame{FrameThanks, append(tag[:], sampleThanks().Sign(testKey)...)}, "0c00a30102030405060708726c6e635401ea4a6c63e29c520abef5507b132ec5f9954776aebebe7b92421eea691446d2" +
			"2c046e657773090000000000000000000000000000000000000000000000000000000000000000000000000000080000" +
			"000000000028afbc809b67bb6e0562f6cd255396101f0e08e878283920339f9f265f57891d547a124e5e42e00f8df073" +
			"447f2155b9990cd532ca3445748660f1176992e8a50b"},
	} {
		if got := hex.EncodeToString(c.frame.Append(nil)); got != c.want {
			t.Errorf("frame %d is written %s", c.frame.Type, got)
		}
	}
}

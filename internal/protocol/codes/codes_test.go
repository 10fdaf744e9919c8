package codes

import (
	"testing"

	"github.com/rlncd/rlncd/packet"
)

func TestManyCodesStayWithinTheCache(t *testing.T) {
	for _, c := range []struct{ maxScratch, wantActive int }{{1, 1}, {2 << 20, 2}, {1 << 30, maxActive}} {
		k := NewCache(c.maxScratch)
		for i := range 3 * maxCached {
			code, err := k.Get(packet.Code{R: 32, D: 3, Width: uint16(1100 + i)})
			if err != nil {
				t.Fatal(err)
			}
			k.Activate(code)
		}
		if len(k.active) != c.wantActive || len(k.byParams) > maxCached {
			t.Errorf("%+v: %d codes are active and %d cached", c, len(k.active), len(k.byParams))
		}
	}
}

func TestHarderDecodingsCostMore(t *testing.T) {
	k := NewCache(1 << 30)
	c, err := k.Get(Default)
	if err != nil {
		t.Fatal(err)
	}
	first := k.Cost(c, 0, c.Enough)
	k.Activate(c)
	clean := k.Cost(c, 0, c.Enough)
	if clean != 0.25 {
		t.Errorf("a clean generation costs %v", clean)
	}
	for name, cost := range map[string]float64{"the first use": first, "a higher layer": k.Cost(c, 1, c.Enough), "the extended solve": k.Cost(c, 0, 35)} {
		if cost < 25*clean {
			t.Errorf("%s costs only %v", name, cost)
		}
	}
}

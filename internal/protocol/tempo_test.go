package protocol

import (
	"math"
	"testing"
)

func TestATempoIsRightFromItsFirstTick(t *testing.T) {
	var tp tempo
	for range 100 {
		tp.tick(busyTick)
	}
	want := 5 / busyTick.Seconds()
	for i := range 20 {
		tp.count = 5
		if got := tp.tick(busyTick); math.Abs(got-want) > 1e-9 {
			t.Fatalf("%.1f a second at tick %d, want %.1f", got, i, want)
		}
	}
	if got := tp.tick(tempoSpan / 2); math.Abs(got-want/2) > 1e-9 {
		t.Errorf("%.1f a second after half a span of silence, want %.1f", got, want/2)
	}
}

package buffer

import (
	"testing"

	"pgregory.net/rapid"
)

func TestABufferHasItsLengthAndWastesAtMostAnEighth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := max(0, 1<<rapid.IntRange(0, 20).Draw(t, "power")+rapid.IntRange(-3000, 3000).Draw(t, "offset"))
		b := Get(n)
		defer b.Release()
		if len(b.Bytes) != n || cap(b.Bytes) > n+n/steps {
			t.Fatalf("asked for %d bytes, got %d of %d", n, len(b.Bytes), cap(b.Bytes))
		}
	})
}

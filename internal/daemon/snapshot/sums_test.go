package snapshot

import (
	"bytes"
	"errors"
	"slices"
	"testing"
)

func TestAChangeInAnyPartIsNoticed(t *testing.T) {
	const offset = 3
	file := make([]byte, offset+2*partLen+100)
	var s sums
	for piece := range slices.Chunk(file[offset:], 1_000_003) {
		s.add(piece)
	}
	file[offset-1] = 1
	noError(t, s.compare(bytes.NewReader(file), offset))
	for _, at := range []int{0, partLen - 1, partLen, 2*partLen + 99} {
		file[offset+at] = 1
		if err := s.compare(bytes.NewReader(file), offset); !errors.Is(err, ErrChanged) {
			t.Errorf("byte %d changed: %v", at, err)
		}
		file[offset+at] = 0
	}
	if err := s.compare(bytes.NewReader(file[:len(file)-1]), offset); !errors.Is(err, ErrChanged) {
		t.Errorf("cut short: %v", err)
	}
}

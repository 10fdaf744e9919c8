package coding

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/rlncd/rlncd/internal/gf256"
)

func TestASeedGivesTheSameRowsOnEveryKernel(t *testing.T) {
	var first []byte
	for _, k := range gf256.Supported() {
		restore := gf256.Use(k)
		rng, out := NewRand(9), makeRows(7, 1154)
		randomBasis(32, 1154, 35, rng).Combine(out, rng)
		restore()
		if first == nil {
			first = bytes.Join(out, nil)
		}
		if !bytes.Equal(first, bytes.Join(out, nil)) {
			t.Errorf("kernel %v gives other rows", k)
		}
	}
}

// A receiver that lacks one dimension should find all but 1/256 of rows innovative.
func TestCombinationsAreInnovativeAsOftenAsTheoryHas(t *testing.T) {
	const draws = 256 * 400
	rng := NewRand(4)
	source, receiver, row := randomBasis(8, 8, 8, rng), NewBasis(8, 8), makeRows(1, 8)
	for i := range 7 {
		receiver.Add(source.Row(i))
	}
	wasted := 0
	for range draws {
		if source.Combine(row, rng); receiver.Contains(row[0]) {
			wasted++
		}
	}
	if wasted < 320 || wasted > 480 { // four standard deviations
		t.Errorf("%d of %d rows were not innovative, want about 400", wasted, draws)
	}
}

func ExampleBasis() {
	// Two rows: a head that says which is which, then the data.
	source := NewBasis(2, 7)
	source.Add([]byte("\x01\x00hello"))
	source.Add([]byte("\x00\x01world"))

	sink, rng := NewBasis(2, 7), NewRand(1)
	for packet := [][]byte{make([]byte, 7)}; sink.HeadRank() < 2; sink.Add(packet[0]) {
		source.Combine(packet, rng)
	}
	data := [][]byte{make([]byte, 5), make([]byte, 5)}
	sink.ReducedTails(data)
	fmt.Printf("%s\n", data)
	// Output: [hello world]
}

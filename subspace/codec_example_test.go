package subspace_test

import (
	"fmt"
	"log"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/subspace"
)

// A relay mixes two false rows into a generation, and the sink removes them.
func ExampleCodec() {
	msg := []byte("hello, network")
	r, width := subspace.FitMessage(32, 3, 1154, len(msg))
	codec, err := subspace.NewCodec(r, 3, width)
	if err != nil {
		log.Fatal(err)
	}
	relay := coding.NewBasis(codec.R(), codec.RowLen())
	codec.Encode(relay, codec.LayerFor(len(msg)), msg)

	rng, packet := coding.NewRand(1), [][]byte{make([]byte, codec.RowLen())}
	for range 2 {
		rng.Fill(packet[0])
		relay.Add(packet[0])
	}

	sink := coding.NewBasis(codec.R(), codec.RowLen())
	for sink.Rank() < relay.Rank() {
		relay.Combine(packet, rng)
		sink.Add(packet[0])
	}
	out := make([]byte, codec.Capacity(0))
	found, ok := codec.Decode(out, sink)
	fmt.Printf("%s %+v %v\n", out[:len(msg)], found, ok)
	// Output: hello, network {Layer:0 Erased:0 Injected:2} true
}

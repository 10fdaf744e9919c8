package subspace_test

import (
	"fmt"
	"testing"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/speed"
	"github.com/rlncd/rlncd/subspace"
)

func runWorkload(b *testing.B, name string, w speed.Workload) {
	b.Run(name, func(b *testing.B) {
		b.SetBytes(int64(w.Bytes))
		b.ReportAllocs()
		for b.Loop() {
			w.Step()
		}
		if err := w.Check(); err != nil {
			b.Fatal(err)
		}
	})
}

func packetCodec(b *testing.B, r, d int) *subspace.Codec {
	width, err := subspace.WidestRow(r, d, 1154)
	if err != nil {
		b.Fatal(err)
	}
	return mustCodec(b, r, d, width)
}

// BenchmarkShape shows how cost grows with r and d.
func BenchmarkShape(b *testing.B) {
	for _, shape := range [][2]int{{16, 3}, {32, 3}, {64, 3}, {128, 3}, {32, 2}, {32, 5}, {32, 9}} {
		r, d := shape[0], shape[1]
		b.Run(fmt.Sprintf("r=%d,d=%d", r, d), func(b *testing.B) {
			c := packetCodec(b, r, d)
			runWorkload(b, "encode", speed.Encode(c))
			runWorkload(b, "mix", speed.Mix(c, r))
			runWorkload(b, "decode", speed.Decode(c, d-1, 0))
			runWorkload(b, "own", speed.DecodeOwn(c, 0))
			runWorkload(b, "own-1-lost", speed.DecodeOwn(c, 1))
			runWorkload(b, "injected", speed.Decode(c, 0, d-1))
		})
	}
}

// BenchmarkRare covers what a sink does less often: other layers, errors in
// place of deviations, the solve beyond the radius, and attempts that fail.
func BenchmarkRare(b *testing.B) {
	c := packetCodec(b, 32, 3)
	runWorkload(b, "error", speed.Decode(c, 1, 1))
	runWorkload(b, "extended-16", speed.Decode(c, 0, 16))
	attempt := func(name string, layer, erased, injected int, want bool) {
		g := newGeneration(c, layer, coding.NewRand(1))
		received, dst := g.receive(erased, g.falseRows(injected, noises["dense"])), g.room()
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, ok := c.Decode(dst, received); ok != want {
					b.Fatalf("ok is %v", ok)
				}
			}
		})
	}
	attempt("layer-1", 1, 2, 0, true)
	attempt("layer-5", 5, 2, 0, true)
	for erased := 3; erased >= 1; erased-- {
		attempt(fmt.Sprintf("failure-at-rank-%d", 34-erased), 0, erased, 2, false)
	}
}

package compare

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/klauspost/reedsolomon"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/internal/speed"
	"github.com/rlncd/rlncd/subspace"
)

// The peer's best case: aligned shards that are a multiple of its vectors.
const (
	peerShards    = 32
	peerShardSize = 1344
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
	check(b, err)
	c, err := subspace.NewCodec(r, d, width)
	check(b, err)
	return c
}

// newPeer returns reedsolomon with 32 data and 32 parity shards, encoded. It
// is held to AVX2 whenever we are.
func newPeer(b *testing.B, options ...reedsolomon.Option) (reedsolomon.Encoder, [][]byte) {
	options = append(options, reedsolomon.WithMaxGoroutines(1), reedsolomon.WithInversionCache(false))
	if gf256.Active() == gf256.AVX2 {
		options = append(options, reedsolomon.WithAVX512(false), reedsolomon.WithGFNI(false), reedsolomon.WithAVXGFNI(false))
	}
	peer, err := reedsolomon.New(peerShards, peerShards, options...)
	if err != nil {
		b.Fatal(err)
	}
	shards, rng := reedsolomon.AllocAligned(2*peerShards, peerShardSize), coding.NewRand(1)
	for _, shard := range shards {
		rng.Fill(shard)
	}
	if err := peer.Encode(shards); err != nil {
		b.Fatal(err)
	}
	return peer, shards
}

func peerMix(b *testing.B) speed.Workload {
	matrix, rng := make([][]byte, peerShards), coding.NewRand(2)
	for i := range matrix {
		matrix[i] = make([]byte, peerShards)
		rng.Fill(matrix[i])
	}
	peer, shards := newPeer(b, reedsolomon.WithCustomMatrix(matrix))
	var err error
	return speed.Workload{
		Bytes: peerShards * peerShardSize,
		Step:  func() { err = peer.Encode(shards) },
		Check: func() error {
			want := reedsolomon.AllocAligned(peerShards, peerShardSize)
			coding.Mix(want, shards[:peerShards], slices.Concat(matrix...))
			if !slices.EqualFunc(want, shards[peerShards:], bytes.Equal) {
				return errors.New("the two libraries disagree")
			}
			return err
		},
	}
}

func peerDecode(b *testing.B) speed.Workload {
	peer, shards := newPeer(b)
	want := slices.Concat(shards...)
	var err error
	return speed.Workload{
		Bytes: peerShards * peerShardSize,
		Step: func() {
			for i := range peerShards {
				shards[i] = shards[i][:0] // lost, but its memory is reused
			}
			err = peer.ReconstructData(shards)
		},
		Check: func() error {
			if !bytes.Equal(want, slices.Concat(shards...)) {
				return errors.New("wrong shards")
			}
			return err
		},
	}
}

// BenchmarkMix mixes 32 rows into 32.
func BenchmarkMix(b *testing.B) {
	runWorkload(b, "rlncd", speed.Mix(packetCodec(b, 32, 3), 32))
	runWorkload(b, "reedsolomon", peerMix(b))
}

// BenchmarkDecode goes from received rows to the message.
func BenchmarkDecode(b *testing.B) {
	c := packetCodec(b, 32, 3)
	runWorkload(b, "rlncd", speed.Decode(c, 2, 0))
	runWorkload(b, "rlncd-injected", speed.Decode(c, 0, 2))
	runWorkload(b, "reedsolomon", peerDecode(b))
}

// BenchmarkAVX2 repeats both with both sides held to AVX2.
func BenchmarkAVX2(b *testing.B) {
	if !slices.Contains(gf256.Supported(), gf256.AVX2) {
		b.Skip("no AVX2 kernel here")
	}
	defer gf256.Use(gf256.AVX2)()
	b.Run("Mix", BenchmarkMix)
	b.Run("Decode", BenchmarkDecode)
}

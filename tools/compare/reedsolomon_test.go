package compare

import (
	"bytes"
	"errors"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/klauspost/reedsolomon"

	"github.com/rlncd/rlncd/coding"
	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/internal/speed"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/subspace"
)

// reedsolomon's best case at the size of a packet: aligned shards that are a multiple of its vectors.
const (
	shardCount = 32
	shardSize  = 1344
)

// A tuning is a set of reedsolomon's options.
type tuning []reedsolomon.Option

// With more than ten shards, reedsolomon uses GFNI only in its parallel code
// (codeSomeShardsP), which needs leave to use two goroutines and a shard above
// the split size. A split size just under the shard's reaches it in one piece.
var matrixTunings = []tuning{
	{reedsolomon.WithMaxGoroutines(1)},
	{reedsolomon.WithMaxGoroutines(2), reedsolomon.WithMinSplitSize(704)},
	{reedsolomon.WithMaxGoroutines(2), reedsolomon.WithMinSplitSize(shardSize - 1)},
}

// encoded returns reedsolomon with 32 data and 32 parity shards. It is held to AVX2 whenever we are.
func (t tuning) encoded(b *testing.B, more ...reedsolomon.Option) (reedsolomon.Encoder, [][]byte) {
	if gf256.Active() == gf256.AVX2 {
		more = append(more, reedsolomon.WithAVX512(false), reedsolomon.WithGFNI(false), reedsolomon.WithAVXGFNI(false))
	}
	coder, err := reedsolomon.New(shardCount, shardCount, append(more, t...)...)
	check(b, err)
	shards, rng := reedsolomon.AllocAligned(2*shardCount, shardSize), coding.NewRand(1)
	for _, shard := range shards {
		rng.Fill(shard)
	}
	check(b, coder.Encode(shards))
	return coder, shards
}

// mix multiplies the data shards by one fixed random matrix.
func (t tuning) mix(b *testing.B) speed.Workload {
	matrix, rng := make([][]byte, shardCount), coding.NewRand(2)
	for i := range matrix {
		matrix[i] = make([]byte, shardCount)
		rng.Fill(matrix[i])
	}
	coder, shards := t.encoded(b, reedsolomon.WithCustomMatrix(matrix))
	var err error
	return speed.Workload{
		Bytes: shardCount * shardSize,
		Step:  func() { err = coder.Encode(shards) },
		Check: func() error {
			want := reedsolomon.AllocAligned(shardCount, shardSize)
			coding.Mix(want, shards[:shardCount], slices.Concat(matrix...))
			if !slices.EqualFunc(want, shards[shardCount:], bytes.Equal) {
				return errors.New("the two libraries disagree")
			}
			return err
		},
	}
}

// decode rebuilds all data shards from the parity. With the cache it inverts
// their matrix once, which no decoder of random combinations can do.
func (t tuning) decode(b *testing.B, cache bool) speed.Workload {
	coder, shards := t.encoded(b, reedsolomon.WithInversionCache(cache))
	want := slices.Concat(shards...)
	var err error
	return speed.Workload{
		Bytes: shardCount * shardSize,
		Step: func() {
			for i := range shardCount {
				shards[i] = shards[i][:0] // lost, but its memory is reused
			}
			err = coder.ReconstructData(shards)
		},
		Check: func() error {
			if !bytes.Equal(want, slices.Concat(shards...)) {
				return errors.New("wrong shards")
			}
			return err
		},
	}
}

// megabytesPerSecond times a workload, and checks its output.
func megabytesPerSecond(b *testing.B, w speed.Workload) float64 {
	const batch, duration = 16, 100 * time.Millisecond
	w.Step()
	steps, began := 0, time.Now()
	for ; time.Since(began) < duration; steps += batch {
		for range batch {
			w.Step()
		}
	}
	rate := float64(steps*w.Bytes) / 1e6 / time.Since(began).Seconds()
	check(b, w.Check())
	return rate
}

// fastest returns the speed of whichever tuning suits a workload best.
func fastest(b *testing.B, workload func(tuning) speed.Workload) (best float64) {
	for _, t := range matrixTunings {
		best = max(best, megabytesPerSecond(b, workload(t)))
	}
	return best
}

// BenchmarkCoder sets the default code against reedsolomon on one core, with
// the best kernel and then with both held to AVX2. The two take turns.
func BenchmarkCoder(b *testing.B) {
	width, err := subspace.WidestRow(32, 3, 1154)
	check(b, err)
	codec, err := subspace.NewCodec(32, 3, width)
	check(b, err)
	for _, kernel := range slices.Compact([]gf256.Kernel{gf256.Active(), gf256.AVX2}) {
		if !slices.Contains(gf256.Supported(), kernel) {
			continue
		}
		run := func(name string, trial func(*testing.B) []trials.Figure) {
			b.Run(kernel.String()+"/"+name, func(b *testing.B) {
				defer gf256.Use(kernel)()
				defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
				trials.Run(b, 1, func(int) []trials.Figure { return trial(b) })
			})
		}
		run("mix", func(b *testing.B) []trials.Figure {
			ours := megabytesPerSecond(b, speed.Mix(codec, 32))
			theirs := fastest(b, func(t tuning) speed.Workload { return t.mix(b) })
			return []trials.Figure{trials.Score("MB/s", ours), trials.Score("rs-MB/s", theirs), trials.Score("x-rs", ours/theirs)}
		})
		run("decode", func(b *testing.B) []trials.Figure {
			ours, correcting := megabytesPerSecond(b, speed.Decode(codec, 2, 0)), megabytesPerSecond(b, speed.Decode(codec, 0, 2))
			inverting := fastest(b, func(t tuning) speed.Workload { return t.decode(b, false) })
			cached := fastest(b, func(t tuning) speed.Workload { return t.decode(b, true) })
			// Its Leopard codes decode by a fast transform, and invert no matrix.
			leopard := megabytesPerSecond(b, tuning{reedsolomon.WithLeopardGF(true)}.decode(b, false))
			return []trials.Figure{
				trials.Score("MB/s", ours), trials.Score("x-rs-matrix", ours/inverting), trials.Score("x-rs-leopard", ours/leopard),
				trials.Score("2-false-MB/s", correcting), trials.Score("2-false-x-rs-leopard", correcting/leopard),
				trials.Score("rs-matrix-MB/s", inverting), trials.Score("rs-leopard-MB/s", leopard),
				trials.Score("rs-cached-MB/s", cached), trials.Cost("rs-share-inverting", 1-inverting/cached),
			}
		})
	}
}

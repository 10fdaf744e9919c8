package daemon

import (
	"bytes"
	"context"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/rlncd/rlncd/internal/status"
)

// cut runs a cutter whose sinks are far behind.
func cut(ctx context.Context, r io.Reader, size int64, chunkLen int, emit func([]byte, bool) error) error {
	return newCutter(chunkLen, func() bool { return false }, emit).run(ctx, r, size)
}

func TestChunksJoinToTheInputAndOnlyTheLastIsShort(t *testing.T) {
	const chunkLen = 8
	rapid.Check(t, func(t *rapid.T) {
		input := rapid.SliceOfN(rapid.Byte(), 0, 40).Draw(t, "input")
		size := rapid.SampledFrom([]int64{status.UnknownSize, int64(len(input))}).Draw(t, "size")
		r := rapid.SampledFrom([]func(io.Reader) io.Reader{iotest.OneByteReader, iotest.HalfReader, iotest.DataErrReader}).Draw(t, "reader")(bytes.NewReader(input))
		var got []byte
		var lasts []bool
		err := cut(t.Context(), r, size, chunkLen, func(chunk []byte, last bool) error {
			if len(chunk) > chunkLen || !last && (len(chunk) == 0 || size >= 0 && len(chunk) < chunkLen) {
				t.Errorf("a chunk of %d bytes", len(chunk))
			}
			got, lasts = append(got, chunk...), append(lasts, last)
			return nil
		})
		if err != nil || !bytes.Equal(got, input) || slices.Index(lasts, true) != len(lasts)-1 {
			t.Fatalf("%x with ends %v: %v", got, lasts, err)
		}
	})
}

func TestAFileThatChangesSizeNeverEnds(t *testing.T) {
	for size, want := range map[int64]string{4: "grown past", 0: "grown past", 6: "ended after 5 of its 6"} {
		err := cut(t.Context(), strings.NewReader("12345"), size, 2, func(_ []byte, last bool) error {
			if last {
				t.Errorf("5 bytes ended a message of %d", size)
			}
			return nil
		})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("size %d: %v", size, err)
		}
	}
}

func TestAPauseFlushesAndATrickleIsNotHeldBack(t *testing.T) {
	for step, want := range map[time.Duration]time.Duration{time.Second: flushPause, flushPause / 2: flushAge} {
		synctest.Test(t, func(t *testing.T) {
			r, w := io.Pipe()
			go func() {
				for range 100 {
					_, _ = w.Write([]byte{1})
					time.Sleep(step)
				}
				w.Close()
			}()
			var times []time.Duration
			start := time.Now()
			err := cut(t.Context(), r, status.UnknownSize, 1000, func([]byte, bool) error {
				times = append(times, time.Since(start))
				return nil
			})
			if err != nil || times[0] != want {
				t.Errorf("a byte every %v is first flushed after %v, want %v: %v", step, times[0], want, err)
			}
		})
	}
}

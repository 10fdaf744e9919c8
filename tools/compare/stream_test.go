package compare

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"testing"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/emulate"
	"github.com/rlncd/rlncd/internal/trials"
	"github.com/rlncd/rlncd/internal/units"
	"github.com/rlncd/rlncd/node"
)

const (
	// writeLen is seven MPEG-TS packets, which is also SRT's payload.
	writeLen     = 1316
	streamRate   = 5 * units.Mbit
	streamLength = 5 * time.Second
	// warmUp lets either protocol measure its links. Its writes do not count.
	warmUp = time.Second
	// A write that has not arrived after lostAfter is lost.
	lostAfter = 3 * time.Second
)

// A stream takes writes of writeLen bytes at one end, and yields them at the other.
type stream struct {
	in  io.Writer
	out io.Reader
}

// An arrival is a write that has come through. Number 0 does not count.
type arrival struct {
	number uint64
	delay  time.Duration
}

// delays writes at a steady rate, once a probe has come through. It returns each
// write's delay in order of size, or nil as soon as one is lost.
func (s stream) delays(tb testing.TB, rate units.Rate) (delays []time.Duration) {
	interval := time.Duration(writeLen * 8 * float64(time.Second) / float64(rate))
	count, origin := int(streamLength/interval), time.Now()
	write := func(number int) {
		b := make([]byte, writeLen)
		binary.BigEndian.PutUint64(b, uint64(number))
		binary.BigEndian.PutUint64(b[8:], uint64(time.Since(origin)))
		_, _ = s.in.Write(b) // what arrives is the result
	}
	arrivals := make(chan arrival, 4*count)
	go func() {
		for b := make([]byte, writeLen); ; {
			if _, err := io.ReadFull(s.out, b); err != nil {
				return
			}
			arrivals <- arrival{binary.BigEndian.Uint64(b), time.Since(origin) - time.Duration(binary.BigEndian.Uint64(b[8:]))}
		}
	}()
	for ; len(arrivals) == 0; time.Sleep(100 * time.Millisecond) {
		if write(0); time.Since(origin) > 30*time.Second {
			tb.Fatal("the chain did not connect")
		}
	}
	// Writes go on past those that count, so that the last of them is not the stream's tail.
	go func() {
		for began, number := time.Now(), 1; tb.Context().Err() == nil; number++ {
			time.Sleep(time.Until(began.Add(time.Duration(number) * interval)))
			write(max(0, number-int(warmUp/interval)))
		}
	}()
	for len(delays) < count {
		select {
		case a := <-arrivals:
			if a.number > uint64(len(delays)+1) {
				return nil
			} else if a.number > 0 {
				delays = append(delays, a.delay)
			}
		case <-time.After(lostAfter):
			return nil
		}
	}
	slices.Sort(delays)
	return delays
}

func delayFigures(sorted []time.Duration) []trials.Figure {
	ms := func(share float64) float64 { return sorted[int(share*float64(len(sorted)))].Seconds() * 1e3 }
	return []trials.Figure{trials.Cost("ms-median", ms(0.5)), trials.Cost("ms-p99", ms(0.99))}
}

// rlncdStream has a node with default settings at both ends of each link.
func rlncdStream(tb testing.TB, p path) stream {
	source, sink := rlncdChain(tb, p)
	input, in := io.Pipe()
	out, output := io.Pipe()
	tb.Cleanup(func() { input.Close(); out.Close() })
	go sink.Subscribe(tb.Context(), source.ID(), topic, func(_ node.Message, body io.Reader) error { //nolint:errcheck // ends with the trial
		_, err := io.Copy(output, body)
		return err
	})
	go source.PublishLive(tb.Context(), topic, "live", input) //nolint:errcheck // the same
	return stream{in, out}
}

func benchmarkRlncdStream(b *testing.B, hops int, link emulate.Conditions, rate units.Rate) {
	trials.Run(b, 1, func(seed int) []trials.Figure {
		t, end := newTrial(b)
		defer end()
		delays := rlncdStream(t, newPath(t, seed, hops, link)).delays(t, rate)
		if delays == nil {
			b.Error("a write was lost")
			return nil
		}
		return delayFigures(delays)
	})
}

// BenchmarkLiveDelay sends 5 Mbit/s over four lossy hops. SRT is relayed at each
// hop too, and with each seed gets the least latency setting at which it loses nothing.
func BenchmarkLiveDelay(b *testing.B) {
	b.Run("rlncd", func(b *testing.B) { benchmarkRlncdStream(b, chainHops, lossyLink, streamRate) })
	b.Run("srt", func(b *testing.B) {
		// All seeds run at once, since each try spends seconds on connecting.
		trials.Run(b, 5, func(seed int) []trials.Figure {
			for latency := srtLeast; latency <= srtMost; latency += srtStep {
				t, end := newTrial(b)
				delays := srtStream(t, newPath(t, seed, chainHops, lossyLink), latency).delays(t, streamRate)
				if end(); delays != nil {
					return append(delayFigures(delays), trials.Cost("ms-setting", float64(latency.Milliseconds())))
				}
			}
			b.Errorf("SRT loses packets even at a latency of %v", srtMost)
			return nil
		})
	})
}

// BenchmarkCleanDelay sends steady streams over one link of 10 ms without loss.
func BenchmarkCleanDelay(b *testing.B) {
	clean := lossyLink
	clean.Loss = 0
	for _, rate := range []units.Rate{1 * units.Mbit, 12 * units.Mbit} {
		b.Run(fmt.Sprint(rate), func(b *testing.B) { benchmarkRlncdStream(b, 1, clean, rate) })
	}
}

package speed

import (
	"context"
	"fmt"
	"runtime"
	"time"

	"github.com/rlncd/rlncd/internal/gf256"
	"github.com/rlncd/rlncd/subspace"
)

// Report is what one core of this machine can do with one code.
type Report struct {
	Kernel   string   `json:"kernel"`
	Platform string   `json:"platform"`
	R        int      `json:"r"`
	D        int      `json:"d"`
	RowBytes int      `json:"row_bytes"`
	Results  []Result `json:"results"`
}

// Result is the speed of one workload, in 10^6 bytes of output per second.
type Result struct {
	Name        string  `json:"name"`
	Description string  `json:"description"`
	MBPerSecond float64 `json:"mb_per_s"`
}

// Measure runs each workload for the given time, and checks its output.
func Measure(ctx context.Context, c *subspace.Codec, each time.Duration) (Report, error) {
	r, d := c.R(), c.D()
	report := Report{
		Kernel: gf256.Active().String(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		R: r, D: d, RowBytes: c.RowLen(),
	}
	for _, job := range []struct {
		name, description string
		Workload
	}{
		{"encode", fmt.Sprintf("a message into %d rows", r), Encode(c)},
		{"mix", fmt.Sprintf("%d rows into %d", r, r), Mix(c, r)},
		{"mix-one", fmt.Sprintf("%d rows into 1", r), Mix(c, 1)},
		{"decode", fmt.Sprintf("from %d rows", r-d+1), Decode(c, d-1, 0)},
		{"decode-injected", fmt.Sprintf("from %d rows with %d false dimensions", r+d-1, d-1), Decode(c, 0, d-1)},
	} {
		speed, err := job.measure(ctx, each)
		if err != nil {
			return Report{}, fmt.Errorf("%s: %w", job.name, err)
		}
		report.Results = append(report.Results, Result{job.name, job.description, speed})
	}
	return report, nil
}

func (w Workload) measure(ctx context.Context, duration time.Duration) (mbPerSecond float64, err error) {
	w.Step() // builds tables and takes memory
	start, steps := time.Now(), 0
	var elapsed time.Duration
	// Batches grow so that reading the clock costs next to nothing.
	for batch := 1; elapsed < duration; elapsed = time.Since(start) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for range batch {
			w.Step()
		}
		if steps += batch; elapsed < time.Millisecond {
			batch = min(2*batch, 1024)
		}
	}
	return float64(steps) * float64(w.Bytes) / 1e6 / elapsed.Seconds(), w.Check()
}

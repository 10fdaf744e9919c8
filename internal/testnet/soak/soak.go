// Package soak runs daemons under churn, loss and attack, and tells whether
// their memory, goroutines and descriptors stay flat.
package soak

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/internal/testnet/fleet"
	"github.com/rlncd/rlncd/internal/units"
)

// MinRate is the least Options.Rate.
const MinRate = units.Mbit

// samples is how often each daemon is measured in one run.
const samples = 60

// Options describe a run.
type Options struct {
	Program  fleet.Program
	Duration time.Duration
	// Rate is that of each link.
	Rate units.Rate
	Seed uint64
	// OnSample, if set, hears of each round of measurements.
	OnSample func([]Sample)
}

// Result is what a run did and found.
type Result struct {
	// OK tells that messages arrived and nothing grew.
	OK      bool    `json:"ok"`
	Seconds float64 `json:"seconds"`
	// Messages arrived with the right bytes. Abandoned ones were cut off by their sender.
	Messages     int      `json:"messages"`
	Bytes        int64    `json:"bytes"`
	Abandoned    int      `json:"abandoned"`
	Kills        int      `json:"kills"`
	InjectedRows uint64   `json:"injected_rows"`
	Trends       []Trend  `json:"trends"`
	Samples      []Sample `json:"samples"`
}

var errOver = errors.New("the time is up")

// Run returns an error if a daemon dies, a message stalls or a byte is wrong.
func Run(ctx context.Context, o Options) (Result, error) {
	root, err := os.MkdirTemp("", "rlncd-soak")
	if err != nil {
		return Result{}, err
	}
	defer os.RemoveAll(root)
	n := &network{root: root}
	defer n.close()
	if err := n.start(o); err != nil {
		return Result{}, err
	}
	r := Result{Seconds: o.Duration.Seconds()}
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error { return n.traffic(ctx, rand.New(rand.NewPCG(o.Seed, 1)), &r) })
	tasks.Go(func() error { return n.churn(ctx, rand.New(rand.NewPCG(o.Seed, 2)), &r) })
	tasks.Go(func() error { return n.measure(ctx, o, &r) })
	if err := tasks.Wait(); !errors.Is(err, errOver) {
		return r, errors.Join(err, n.deaths())
	}
	r.Trends, r.OK = trends(r.Samples), r.Messages > 0
	for _, t := range r.Trends {
		r.OK = r.OK && !t.Grows
	}
	return r, nil
}

func (n *network) measure(ctx context.Context, o Options, r *Result) error {
	start := time.Now()
	for i := 1; i <= samples; i++ {
		if err := pause(ctx, time.Until(start.Add(o.Duration*time.Duration(i)/samples))); err != nil {
			return err
		}
		for _, node := range n.steady {
			s, err := node.Status()
			if err != nil {
				return fmt.Errorf("%s: %w", node.Name, err)
			}
			p := s.Process
			r.Samples = append(r.Samples, Sample{time.Since(start).Seconds(), node.Name, p.ResidentBytes, p.HeapBytes, p.Goroutines, p.Descriptors})
			if s.Attack != nil {
				r.InjectedRows = s.Attack.InjectedRows
			}
		}
		if o.OnSample != nil {
			o.OnSample(r.Samples[len(r.Samples)-len(n.steady):])
		}
	}
	return errOver
}

func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

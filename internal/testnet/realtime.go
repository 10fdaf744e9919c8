package testnet

import (
	"context"
	"slices"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// Play is the loop of a driver that runs in real time. It hands take each step
// when it is due, and has report tell t of the nodes before each tick.
func (t *Tracker) Play(ctx context.Context, now func() time.Duration, take func(Step) error, report func() error) error {
	for tick := TickInterval; ; {
		for _, step := range t.Due(now()) {
			if err := take(step); err != nil {
				return err
			}
		}
		if now() >= tick {
			if err := report(); err != nil {
				return err
			}
			at := now()
			if t.Tick(at) {
				return nil
			}
			tick = at.Truncate(TickInterval) + TickInterval
		}
		if err := sleep(ctx, min(tick, t.NextDue())-now()); err != nil {
			return err
		}
	}
}

// Await asks at intervals what is missing, until nothing is or the time is up.
// It returns the last answer.
func Await(ctx context.Context, limit, interval time.Duration, missing func() string) (string, error) {
	for deadline := time.Now().Add(limit); ; {
		if what := missing(); what == "" || time.Now().After(deadline) {
			return what, context.Cause(ctx)
		}
		if err := sleep(ctx, interval); err != nil {
			return "", err
		}
	}
}

// SubscribeTimeout is how long a run waits for its sources to hear of the sinks.
// A hostile node may hold a subscription up for good, so it then starts without.
const SubscribeTimeout = 3 * time.Second

// Unsubscribed names a source that knows of fewer sinks than can reach it.
func (p *Plan) Unsubscribed(state *scenario.State, known func(source string) int) string {
	for _, source := range p.Scenario.Sources() {
		reached := state.Reachable(source)
		sinks := slices.DeleteFunc(p.Scenario.Sinks(), func(sink string) bool { return !reached[sink] })
		if state.Up(source) && known(source) < len(sinks) {
			return source
		}
	}
	return ""
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
	return context.Cause(ctx)
}

package main

import (
	"fmt"
	"io"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/scenario"
)

// maxSinkBars keeps the bars on one screen.
const maxSinkBars = 12

// sinkBars shows a bar for each sink, and a line above them for each piece of news.
type sinkBars struct {
	screen   io.Writer
	progress *mpb.Progress
	bars     map[string]*mpb.Bar
	latest   atomic.Pointer[testnet.Snapshot]
	bytes    int64
	stopped  bool
}

// watchProgress draws on standard error, if that is a terminal which the events do not fill.
func watchProgress(cmd *cobra.Command, events *bool) watch {
	return func(*scenario.Scenario) (testnet.Observer, func() error, error) {
		if !writesToTerminal(cmd.ErrOrStderr()) || *events && writesToTerminal(cmd.OutOrStdout()) {
			return nil, nil, nil
		}
		b := &sinkBars{screen: cmd.ErrOrStderr(), bars: map[string]*mpb.Bar{}}
		b.progress = mpb.New(mpb.WithOutput(b.screen), mpb.WithWidth(30), mpb.WithRefreshRate(testnet.TickInterval))
		b.latest.Store(&testnet.Snapshot{})
		return b.observe, b.stop, nil
	}
}

func (b *sinkBars) observe(u testnet.Update) {
	switch u.Type {
	case testnet.UpdateStart:
		b.bytes = max(1, u.Start.Bytes)
		sinks := u.Start.Scenario.Sinks()
		for _, name := range sinks[:min(len(sinks), maxSinkBars)] {
			b.add(name)
		}
	case testnet.UpdateProgress:
		b.latest.Store(u.Snapshot)
		for name, bar := range b.bars {
			if sink := u.Snapshot.Sinks[name]; sink.Delivered {
				bar.SetCurrent(b.bytes)
			} else {
				bar.SetCurrent(min(int64(sink.VerifiedBytes), b.bytes-1))
			}
		}
	case testnet.UpdateEvent:
		fmt.Fprintf(b.progress, "%5.1f s  %v\n", u.Seconds, u.Event)
	case testnet.UpdateProbation:
		fmt.Fprintf(b.progress, "%5.1f s  %s gets false rows from %s, and asks it to vouch\n", u.Seconds, u.Verdict.By, u.Verdict.Peer)
	case testnet.UpdateQuarantine:
		fmt.Fprintf(b.progress, "%5.1f s  %s quarantines %s, which vouched for false rows\n", u.Seconds, u.Verdict.By, u.Verdict.Peer)
	case testnet.UpdateEnd:
		_ = b.stop()
		fmt.Fprintln(b.screen)
	}
}

func (b *sinkBars) add(name string) {
	b.bars[name] = b.progress.AddBar(b.bytes,
		mpb.PrependDecorators(decor.Name(name, decor.WCSyncSpaceR)),
		mpb.AppendDecorators(decor.Percentage(decor.WC{W: 5}), decor.Any(func(decor.Statistics) string {
			g := b.latest.Load().Sinks[name].Generations
			return "  " + describeGenerations(g)
		})))
}

// stop leaves the bars on the screen as they stand.
func (b *sinkBars) stop() error {
	if !b.stopped {
		b.stopped = true
		for _, bar := range b.bars {
			bar.Abort(false)
		}
		b.progress.Wait()
	}
	return nil
}

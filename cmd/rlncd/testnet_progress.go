package main

import (
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"

	"github.com/rlncd/rlncd/internal/testnet"
	"github.com/rlncd/rlncd/internal/testnet/summary"
)

// sinkBars shows the sinks' progress in bars, and a line above them for each piece of news.
type sinkBars struct {
	screen   io.Writer
	progress *mpb.Progress
	bars     []*mpb.Bar
	rows     atomic.Pointer[[]barRow] // one for each bar, which another goroutine draws
	sinks    []string
	bytes    int64
	stopped  bool
}

// barRow is what one bar shows.
type barRow struct {
	name  string
	share float64
	note  string
}

// barSteps is a full bar.
const barSteps = 1000

// barRows gives a row to each sink or, if they are many, to the count of those
// that are done, the fastest, the median and the slowest few.
func barRows(names []string, sinks map[string]testnet.SinkState, bytes int64) (rows []barRow) {
	row := func(name, label string) barRow {
		sink := sinks[name]
		if sink.Delivered {
			return barRow{label, 1, describeGenerations(sink.Generations)}
		}
		return barRow{label, min(float64(sink.VerifiedBytes)/float64(bytes), 0.99), describeGenerations(sink.Generations)}
	}
	if len(names) > summary.MaxSinks {
		names = slices.SortedStableFunc(slices.Values(names), func(a, b string) int { return summary.CompareProgress(sinks[a], sinks[b]) })
		done := len(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !sinks[name].Delivered }))
		rows = []barRow{
			{"delivered", float64(done) / float64(len(names)), fmt.Sprintf("%d of %d sinks", done, len(names))},
			row(names[len(names)-1], "fastest sink"), row(names[len(names)/2], "median sink"),
		}
		for _, name := range slices.Backward(names[:summary.Few]) {
			rows = append(rows, row(name, "slow: "+name))
		}
		return rows
	}
	for _, name := range names {
		rows = append(rows, row(name, name))
	}
	return rows
}

// watchProgress draws on standard error, if that is a terminal which the events do not fill.
func watchProgress(cmd *cobra.Command, events *bool) watch {
	return func() (testnet.Observer, func() error, error) {
		if !writesToTerminal(cmd.ErrOrStderr()) || *events && writesToTerminal(cmd.OutOrStdout()) {
			return nil, nil, nil
		}
		b := &sinkBars{screen: cmd.ErrOrStderr()}
		b.progress = mpb.New(mpb.WithOutput(b.screen), mpb.WithWidth(30), mpb.WithRefreshRate(testnet.TickInterval))
		return b.observe, b.stop, nil
	}
}

func (b *sinkBars) observe(u testnet.Update) {
	switch u.Type {
	case testnet.UpdateStart:
		b.bytes, b.sinks = max(1, u.Start.Bytes), u.Start.Scenario.Sinks()
		b.show(nil)
	case testnet.UpdateProgress:
		b.show(u.Snapshot.Sinks)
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

func (b *sinkBars) show(sinks map[string]testnet.SinkState) {
	rows := barRows(b.sinks, sinks, b.bytes)
	b.rows.Store(&rows)
	for i, row := range rows {
		if i == len(b.bars) {
			name := func(decor.Statistics) string { return (*b.rows.Load())[i].name }
			note := func(decor.Statistics) string { return "  " + (*b.rows.Load())[i].note }
			b.bars = append(b.bars, b.progress.AddBar(barSteps,
				mpb.PrependDecorators(decor.Any(name, decor.WCSyncSpaceR)),
				mpb.AppendDecorators(decor.Percentage(decor.WC{W: 5}), decor.Any(note))))
		}
		b.bars[i].SetCurrent(int64(row.share * barSteps))
	}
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

package main

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"
)

// transferView shows a progress bar on a terminal, and notes anywhere.
type transferView struct {
	to   io.Writer
	bars bool

	screen       *mpb.Progress
	bar          *mpb.Bar
	label, noted string
}

func newTransferView(to io.Writer) *transferView {
	return &transferView{to: to, bars: writesToTerminal(to)}
}

func writesToTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// show moves the bar, or starts another if the label has changed. A negative size is unknown.
func (v *transferView) show(label string, done, size int64) {
	if !v.bars {
		return
	}
	if v.bar == nil || label != v.label {
		v.clear()
		var style mpb.BarFillerBuilder = mpb.BarStyle()
		count := decor.CountersKibiByte(" % .1f / % .1f")
		if size < 0 {
			style, count = mpb.SpinnerStyle(), decor.CurrentKibiByte(" % .1f")
		}
		v.label, v.screen = label, mpb.New(mpb.WithOutput(v.to), mpb.WithWidth(30))
		v.bar = v.screen.New(0, style, mpb.PrependDecorators(decor.Name(printable(label)+" ")), mpb.AppendDecorators(count))
	}
	v.bar.SetTotal(max(size, done), false)
	v.bar.SetCurrent(done)
}

// note prints a line, unless it was the last one too.
func (v *transferView) note(text string) {
	if text != v.noted {
		v.clear()
		v.noted = text
		fmt.Fprintln(v.to, "rlncd:", text)
	}
}

// clear takes the bar off the screen.
func (v *transferView) clear() {
	if v.bar != nil {
		v.bar.Abort(true)
		v.screen.Wait()
		v.bar = nil
	}
}

// printable quotes text that could move a terminal's cursor or break a table.
func printable(text string) string {
	if quoted := strconv.Quote(text); text == "" || strings.Contains(quoted, `\`) {
		return quoted
	}
	return text
}

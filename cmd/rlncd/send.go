package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/interrupt"
	"github.com/rlncd/rlncd/internal/daemon"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/sink"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

func newSendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send --topic NAME [--wait SINKS] [--wait-for PEER_ID]... FILE|-",
		Short: "Publish a file, or standard input, on a topic",
		Long: `Hand a message to this node's daemon, and print its ID once it is safely stored.
Sinks may subscribe before or after; the daemon retains the message for them.

With -, standard input is streamed: sinks get what has been read whenever it pauses.
Nothing is delivered if a signal interrupts it, or if a file changes while it is read.

Any node that can subscribe can confirm a message. With --wait-for, only the named
sinks count, and the message is not dropped for room until each of them has it.`,
		Example: `  rlncd send --topic results run-7.tar
  rlncd send --topic firmware --wait 3 image.bin
  rlncd send --topic firmware --wait-for 12D3KooW... image.bin
  tail -f app.log | rlncd send --topic logs --name app.log -
  rlncd send --topic results --r 64 --d 5 run-7.tar`,
		Args: cobra.ExactArgs(1),
	}
	var request control.Send
	dir, flags := addDataDirFlag(cmd), cmd.Flags()
	flags.StringVar(&request.Topic, "topic", "", "the topic's `NAME`")
	flags.IntVar(&request.Wait, "wait", 0, "return only once this many `SINKS` have confirmed the message")
	flags.StringSliceVar(&request.Sinks, "wait-for", nil, "count only the sink with this `PEER_ID`, and wait for it; repeatable (default for --wait: all of them)")
	flags.StringVar(&request.Name, "name", "", "the message's `NAME` (default: the file's base name, or stdin)")
	flags.IntVar(&request.Code.R, "r", 0, "`ROWS` in a generation (default: the daemon's code.r)")
	flags.IntVar(&request.Code.D, "d", 0, "the code's `DISTANCE`; it corrects one false row fewer (default: the daemon's code.d)")
	flags.IntVar(&request.Code.MTU, "mtu", 0, "`BYTES` in the largest IP packet (default: the daemon's code.mtu)")
	_ = cmd.MarkFlagRequired("topic")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkSendFlags(cmd, request); err != nil {
			return badInput(err)
		}
		if err := nameSinks(cmd, &request); err != nil {
			return badInput(err)
		}
		in, name := cmd.InOrStdin(), "stdin"
		if args[0] != "-" {
			f, err := openToSend(args[0])
			if err != nil {
				return badInput(err)
			}
			defer f.Close()
			in, name = f, filepath.Base(args[0])
		}
		request.Name, request.Size = cmp.Or(request.Name, name), daemon.SizeOf(in)
		if err := (daemon.Send{Topic: request.Topic, Name: request.Name}).Check(); errors.Is(err, daemon.ErrNameTooLong) {
			return badInput(fmt.Errorf("%w; choose another with --name", err))
		}
		return send(cmd, *dir, request, in)
	}
	return cmd
}

func checkSendFlags(cmd *cobra.Command, r control.Send) error {
	for _, name := range []string{"r", "d", "mtu"} {
		if value, _ := cmd.Flags().GetInt(name); cmd.Flags().Changed(name) && value <= 0 {
			return fmt.Errorf("--%s %d is impossible: give a number above zero, or leave it out", name, value)
		}
	}
	if r.Wait < 0 {
		return fmt.Errorf("--wait takes a number of sinks, not %d", r.Wait)
	}
	return packet.CheckTopic(r.Topic)
}

// nameSinks checks --wait-for, and waits for all of those sinks unless --wait gives a number.
func nameSinks(cmd *cobra.Command, r *control.Send) error {
	if cmd.Flags().Changed("wait-for") && len(r.Sinks) == 0 {
		return errors.New("--wait-for needs a peer ID: 'rlncd id' on the sink prints it")
	}
	for i, text := range r.Sinks {
		id, err := peer.Decode(strings.TrimSpace(text))
		if err != nil {
			return fmt.Errorf("--wait-for %q is not a peer ID: 'rlncd id' on the sink prints it", text)
		}
		r.Sinks[i] = id.String()
	}
	if r.Sinks = slices.Compact(slices.Sorted(slices.Values(r.Sinks))); !cmd.Flags().Changed("wait") {
		r.Wait = len(r.Sinks)
	}
	return nil
}

// isStream reports whether in can end because its producer was killed.
func isStream(in io.Reader) bool {
	f, ok := in.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	return err != nil || !info.Mode().IsRegular()
}

func openToSend(path string) (*os.File, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return nil, fmt.Errorf("%s is a folder: send a file, or an archive as in 'tar c FOLDER | rlncd send --topic NAME -'", path)
	}
	f, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, fmt.Errorf("%w: check the path, or give - to send standard input", err)
	}
	return f, err
}

func send(cmd *cobra.Command, dir string, request control.Send, in io.Reader) error {
	var stored *status.Transfer
	view := newTransferView(cmd.ErrOrStderr())
	if change := sink.NameChange(request.Name); change != "" {
		view.note(change + "; --name gives it another")
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), interrupt.Signals()...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	if isStream(in) {
		stream := interrupt.Watch(in)
		context.AfterFunc(ctx, stream.Stop)
		in = stream
	}
	client := control.Client{DataDir: dir, Patience: startPatience, OnEvent: func(e control.Event) {
		if e.Ended != nil {
			stored = e.Ended
			view.clear()
			fmt.Fprintln(cmd.OutOrStdout(), stored.ID)
		} else if e.Progress != nil {
			showSending(view, *e.Progress, request.Wait)
		}
	}}
	err := client.Send(ctx, request, in)
	view.clear()
	switch interrupted := errors.Is(err, control.ErrStopped) || err != nil && ctx.Err() != nil; {
	case errors.Is(err, interrupt.ErrInterrupted):
		return err
	case interrupted && stored != nil:
		return fmt.Errorf("%w before the sinks confirmed; the message is stored, and 'rlncd status' shows how far it gets", err)
	case interrupted:
		return fmt.Errorf("%w before the message was reported stored: send it again, unless 'rlncd status' lists it as stored", err)
	}
	return daemonError(err)
}

func showSending(view *transferView, t status.Transfer, sinks int) {
	switch t.State {
	case status.Queued:
		view.note("waiting for an earlier send on this topic")
	case status.Blocked:
		view.note("the store is full of messages that sinks still need; waiting for them (or use 'rlncd cancel', or raise retention.size)")
	case status.Storing:
		view.show(t.Name+": storing", t.Bytes, t.Size)
	default:
		view.show(fmt.Sprintf("%s: %d of %d sinks", t.Name, t.Confirmed, sinks), t.Sent, t.Size)
	}
}

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/signal"
	"slices"
	"strings"
	"sync"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/rlncd/rlncd/cmd/rlncd/internal/interrupt"
	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

func newSendCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "send --topic NAME [--wait SINKS] [--wait-for PEER_ID]... [--live] PATH...|-",
		Short: "Publish files, folders or standard input, on a topic",
		Long: `Hand each path to this node's daemon as one message, and print its ID once it is
safely stored. Sinks may subscribe before or after; the daemon retains it for them.

A folder appears at a sink whole or not at all, with its empty folders, executable
bits and modification times. Devices, sockets, named pipes and symbolic links that
lead out of it are left out, with a note. If any path cannot be read, nothing is sent.

With -, standard input is streamed: sinks get what has been read whenever it pauses.
Nothing is delivered if a file changes while it is read, or if a signal reaches send.
A producer that dies alone, as when send runs under nohup or timeout, looks finished.

With --live, standard input is a stream without end. Only its last seconds are kept,
in memory: a late sink starts near the present, and a slow one skips ahead. The end
of the input or Ctrl-C ends it, and its ID is then printed.

Any node that can subscribe can confirm a message. With --wait-for, only the named
sinks count, and the message is not dropped for room until each of them has it.`,
		Example: `  rlncd send --topic results run-7.tar
  rlncd send --topic results notes.txt plots/
  rlncd send --topic firmware --wait 3 image.bin
  rlncd send --topic firmware --wait-for 12D3KooW... image.bin
  tail -f app.log | rlncd send --topic logs --name app.log -
  ffmpeg -re -i talk.mp4 -c copy -f mpegts - | rlncd send --topic tv --name talk.ts --live -
  rlncd send --topic results --r 64 --d 5 run-7.tar`,
		Args: cobra.MinimumNArgs(1),
	}
	var request control.Send
	dir, flags := addDataDirFlag(cmd), cmd.Flags()
	flags.StringVar(&request.Topic, "topic", "", "the topic's `NAME`")
	flags.IntVar(&request.Wait, "wait", 0, "return only once this many `SINKS` have confirmed the message")
	flags.StringSliceVar(&request.Sinks, "wait-for", nil, "count only the sink with this `PEER_ID`, and wait for it; repeatable (default for --wait: all of them)")
	flags.StringVar(&request.Name, "name", "", "the message's `NAME` (default: the path's base name, or stdin)")
	flags.IntVar(&request.Code.R, "r", 0, "`ROWS` in a generation (default: the daemon's code.r)")
	flags.IntVar(&request.Code.D, "d", 0, "the code's `DISTANCE`; it corrects one false row fewer (default: the daemon's code.d)")
	flags.IntVar(&request.Code.MTU, "mtu", 0, "`BYTES` in the largest IP packet (default: the daemon's code.mtu)")
	live := flags.Bool("live", false, "send - as a live stream, of which only the last seconds are kept")
	_ = cmd.MarkFlagRequired("topic")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := checkSendFlags(cmd, request); err != nil {
			return badInput(err)
		}
		if err := nameSinks(cmd, &request); err != nil {
			return badInput(err)
		}
		if *live {
			if request.Kind = status.Live; len(args) > 1 || args[0] != "-" {
				return badInput(errors.New("--live sends standard input: give - as the only path, as in 'producer | rlncd send --topic NAME --live -'"))
			}
		}
		if request.Name != "" && len(args) > 1 {
			return badInput(errors.New("--name names one message, and each path becomes its own: send them one by one, or put them in a folder"))
		}
		inputs, err := findInputs(cmd.InOrStdin(), args, request, *dir)
		if err != nil {
			return badInput(err)
		}
		return newSender(cmd, *dir).sendAll(cmd.Context(), inputs)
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

// maxWaiting bounds the stored messages whose receipts one command waits for at once.
const maxWaiting = control.MaxClients / 4

// sender stores messages one after another, and waits for their sinks side by side.
type sender struct {
	dir    string
	stdout io.Writer

	mu   sync.Mutex
	view *transferView
	// shown is the message whose progress the view has.
	shown *input
}

func newSender(cmd *cobra.Command, dir string) *sender {
	return &sender{dir: dir, stdout: cmd.OutOrStdout(), view: newTransferView(cmd.ErrOrStderr())}
}

func (s *sender) sendAll(ctx context.Context, inputs []*input) error {
	ctx, stop := signal.NotifyContext(ctx, interrupt.Signals()...)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the program at once
	defer s.view.clear()
	if inputs[0].request.Kind == status.Live {
		return s.sendLive(ctx, inputs[0])
	}
	calls, ctx := errgroup.WithContext(ctx)
	calls.SetLimit(maxWaiting)
	for i, in := range inputs {
		stored := make(chan struct{})
		calls.Go(func() error {
			err := s.send(ctx, in, stored)
			if err != nil && len(inputs) > 1 {
				return fmt.Errorf("%s, path %d of %d: %w", printable(in.path), i+1, len(inputs), err)
			}
			return err
		})
		select {
		case <-stored:
		case <-ctx.Done():
			if err := calls.Wait(); err != nil || i == len(inputs)-1 {
				return err
			}
			return fmt.Errorf("%w after %d of %d paths", context.Cause(ctx), i+1, len(inputs))
		}
	}
	return calls.Wait()
}

// display runs show, unless another message has the view.
func (s *sender) display(in *input, take bool, show func(*transferView)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if take || s.shown == nil {
		s.shown = in
	}
	if s.shown == in {
		show(s.view)
	}
}

// send closes stored once the message is, and returns once its sinks have it.
func (s *sender) send(ctx context.Context, in *input, stored chan<- struct{}) error {
	content, err := in.open(ctx)
	if err != nil {
		return err
	}
	defer content.Close()
	s.display(in, true, func(view *transferView) {
		for _, note := range in.notes {
			view.note(note)
		}
	})
	defer s.display(in, false, func(*transferView) { s.shown = nil })
	isStored := false
	client := control.Client{DataDir: s.dir, Patience: startPatience, OnEvent: func(e control.Event) {
		if e.Ended != nil && !isStored {
			s.display(in, true, func(view *transferView) {
				view.clear()
				fmt.Fprintln(s.stdout, e.Ended.ID)
			})
			isStored = true
			close(stored)
		} else if e.Progress != nil {
			s.display(in, false, func(view *transferView) { showSending(view, *e.Progress, in.request.Wait) })
		}
	}}
	err = client.Send(ctx, in.request, content.Reader)
	switch interrupted := errors.Is(err, control.ErrStopped) || err != nil && ctx.Err() != nil; {
	case errors.Is(err, interrupt.ErrInterrupted):
		return err
	case interrupted && in.request.Kind == status.Live:
		return fmt.Errorf("%w, so sinks may lack the end of the live stream", err)
	case interrupted && isStored:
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
	case status.Streaming:
		view.show(t.Name+": live", t.Bytes, t.Size)
	case status.Storing:
		view.show(t.Name+": storing", t.Bytes, t.Size)
	default:
		view.show(fmt.Sprintf("%s: %d of %d sinks", t.Name, t.Confirmed, sinks), t.Sent, t.Size)
	}
}

package main

import (
	"errors"
	"fmt"
	"io"
	"os/signal"
	"syscall"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/spf13/cobra"

	"github.com/rlncd/rlncd/internal/daemon/control"
	"github.com/rlncd/rlncd/internal/daemon/mounts"
	"github.com/rlncd/rlncd/internal/status"
	"github.com/rlncd/rlncd/packet"
)

func newRecvCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "recv --topic NAME --from PEER_ID --out DIR|- [--count MESSAGES]",
		Short: "Receive a source's messages on a topic",
		Long: `Receive the messages that the source retains and this node has not yet
delivered, and then new ones. Only verified bytes are ever written.

Into a folder, each message appears whole under its sender's base name, and its
path is printed. No file is overwritten: a second a.txt becomes a.1.txt. An
interrupted message is resumed by the next recv. A folder is one message.

With --out -, the bytes go to standard output as they arrive. An interrupted
message starts again, and a folder comes as a tar file.

A live stream is taken from near the present, and grows in a folder under its
own name. What this sink misses of it is noted on standard error.`,
		Example: `  rlncd recv --topic results --from 12D3KooW... --out ./inbox
  rlncd recv --topic results --from 12D3KooW... --out - --count 1 | tar x`,
		Args: cobra.NoArgs,
	}
	var request control.Recv
	dir, flags := addDataDirFlag(cmd), cmd.Flags()
	flags.StringVar(&request.Topic, "topic", "", "the topic's `NAME`")
	flags.StringVar(&request.From, "from", "", "the source's `PEER_ID`")
	flags.IntVar(&request.Count, "count", 0, "stop after this many `MESSAGES` (default: run until interrupted)")
	out := flags.String("out", "", "the folder `DIR` to write into, or - for standard output")
	for _, name := range []string{"topic", "from", "out"} {
		_ = cmd.MarkFlagRequired(name)
	}
	_ = cmd.MarkFlagDirname("out")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := checkRecvFlags(request, *out); err != nil {
			return badInput(err)
		}
		if *out != "-" {
			folder, err := mounts.Abs(*out)
			if err != nil {
				return err
			}
			request.Folder = []byte(folder)
		}
		signal.Ignore(syscall.SIGPIPE) // so that a closed pipe is an error with a message
		return recv(cmd, *dir, request)
	}
	return cmd
}

func checkRecvFlags(r control.Recv, out string) error {
	if _, err := peer.Decode(r.From); err != nil {
		return fmt.Errorf("--from %q is not a peer ID: 'rlncd id' on the source prints it", r.From)
	}
	if r.Count < 0 {
		return fmt.Errorf("--count takes a number of messages, not %d", r.Count)
	}
	if out == "" {
		return errors.New("--out needs a folder, or - for standard output")
	}
	return packet.CheckTopic(r.Topic)
}

func recv(cmd *cobra.Command, dir string, request control.Recv) error {
	stdout, streaming := cmd.OutOrStdout(), request.Folder == nil
	view := newTransferView(cmd.ErrOrStderr())
	view.bars = view.bars && (!streaming || !writesToTerminal(stdout))
	client := control.Client{DataDir: dir, Patience: startPatience, OnEvent: func(e control.Event) {
		if e.Subscription != nil {
			showReceiving(view, *e.Subscription, e.Progress)
		} else if e.Missed != nil {
			view.note(missNote(*e.Missed))
		} else if e.Ended != nil && !streaming {
			showEnded(view, stdout, *e.Ended)
		}
	}}
	err := client.Recv(cmd.Context(), request, stdout)
	view.clear()
	switch interrupted := cmd.Context().Err() != nil; {
	case interrupted && request.Count == 0:
		return nil
	case interrupted && err != nil, errors.Is(err, control.ErrStopped):
		return fmt.Errorf("%w; nothing is lost but what a live stream sends meanwhile, and the next recv goes on from here", err)
	}
	return daemonError(err)
}

func showReceiving(view *transferView, s status.Subscription, t *status.Transfer) {
	// An open pipe may pause for as long as it likes.
	if pausing := t != nil && t.Size == status.UnknownSize; s.Stuck != "" && !pausing && (s.Unfinished || s.Messages == 0) {
		view.note("waiting: " + s.Stuck)
	}
	if t != nil {
		view.show(t.Name, t.Bytes, t.Size)
	}
}

func missNote(m status.Miss) string {
	if m.Offset == 0 {
		return fmt.Sprintf("joined the live stream %q late, and missed its first %d bytes", m.Name, m.Bytes)
	}
	return fmt.Sprintf("fell behind the live stream %q, and missed %d bytes from offset %d", m.Name, m.Bytes, m.Offset)
}

func showEnded(view *transferView, stdout io.Writer, t status.Transfer) {
	if view.clear(); t.State == status.Delivered && t.Error == "" {
		fmt.Fprintln(stdout, t.Path)
	} else if t.Kind == status.Live {
		view.note(fmt.Sprintf("the live stream %q broke off, and %s holds what arrived: %s", t.Name, printable(t.Path), t.Error))
	} else {
		view.note(fmt.Sprintf("lost %q: %s", t.Name, t.Error))
	}
}

//go:build unix

package control

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rlncd/rlncd/internal/daemon/snapshot"
)

// deaf accepts connections that drop descriptors, as an older daemon's do.
type deaf struct{ net.Listener }

func (l deaf) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	return struct{ net.Conn }{c}, err
}

// loan is one Send of a large file, from past its start.
type loan struct {
	deaf bool
	// midway runs when the daemon has read a part.
	midway func(file *os.File, endClient func())

	want, got            []byte
	borrowed             bool
	clientErr, daemonErr error
}

func (l *loan) run(t *testing.T) {
	const skipped = 1000
	data := make([]byte, skipped+minLent)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	l.want = data[skipped:]
	f, err := os.Create(filepath.Join(t.TempDir(), "file"))
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	_, err = f.Write(data)
	if _, seekErr := f.Seek(skipped, io.SeekStart); errors.Join(err, seekErr) != nil {
		t.Fatal(err, seekErr)
	}
	dir, listener := listen(t)
	if l.deaf {
		listener = deaf{listener}
	}
	daemon, stop := context.WithCancel(t.Context())
	client, cancel := context.WithCancel(t.Context())
	defer cancel()
	sent, handled, served := make(chan struct{}), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(served)
		Serve(daemon, listener, func(_ context.Context, c *Call) error {
			defer close(handled)
			defer c.Report(func() Event { return Event{} })()
			var got bytes.Buffer
			in := c.Input()
			if _, _ = io.CopyN(&got, in, minLent/2); l.midway != nil {
				l.midway(f, func() { cancel(); <-sent })
			}
			_, l.daemonErr = io.Copy(&got, in)
			l.got, l.borrowed = got.Bytes(), c.lent != nil
			return l.daemonErr
		})
	}()
	l.clientErr = Client{DataDir: dir}.Send(client, Send{Size: minLent}, f)
	close(sent)
	<-handled
	stop()
	listener.Close()
	<-served
}

func TestALargeFileArrivesWhetherOrNotItIsBorrowed(t *testing.T) {
	for _, l := range []loan{{}, {deaf: true}} {
		if l.run(t); l.clientErr != nil || l.borrowed == l.deaf || !bytes.Equal(l.got, l.want) {
			t.Errorf("deaf %v: borrowed %v, %d bytes, error %v", l.deaf, l.borrowed, len(l.got), l.clientErr)
		}
	}
}

func TestABorrowedFileThatChangesIsRefused(t *testing.T) {
	l := loan{midway: func(f *os.File, _ func()) { _, _ = f.WriteAt([]byte("changed"), 2000) }}
	if l.run(t); !errors.Is(l.daemonErr, snapshot.ErrChanged) || l.clientErr == nil || !strings.Contains(l.clientErr.Error(), "nothing is delivered") {
		t.Errorf("the daemon has %v, and the client %v", l.daemonErr, l.clientErr)
	}
}

func TestABorrowedFileDoesNotOutliveItsClient(t *testing.T) {
	l := loan{midway: func(_ *os.File, endClient func()) { endClient() }}
	if l.run(t); !l.borrowed || !errors.Is(l.daemonErr, errClientGone) {
		t.Errorf("borrowed %v, and the daemon has %v", l.borrowed, l.daemonErr)
	}
}

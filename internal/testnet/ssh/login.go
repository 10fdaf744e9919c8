package ssh

import (
	"bufio"
	"context"
	_ "embed"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/rlncd/rlncd/internal/testnet/agent"
)

const (
	// remoteCommand means the same to every login shell. The script follows on its standard input.
	remoteCommand = "sh"
	// marker starts the lines that are ours, among a login's banners.
	marker = "@rlncd "
	// stallTimeout is how long a login may take, and how long the binary's copy may stand still.
	stallTimeout = 30 * time.Second
)

//go:embed bootstrap.sh
var bootstrap string

// login is one ssh connection, until the supervisor runs at its far end.
type login struct {
	*agent.Process
	lines  *bufio.Reader
	banner agent.Tail
	stall  *time.Timer

	system, machine string
	// address is the one at which sshd was reached, if it tells.
	address netip.Addr
}

// logIn connects, and learns what kind of host it is.
func logIn(ctx context.Context, client, destination string) (*login, error) {
	p, err := agent.StartProcess(command(client, destination))
	if err != nil {
		return nil, err
	}
	l := &login{Process: p, lines: bufio.NewReader(p)}
	err = l.watch(ctx, func() error {
		// A checkout on Windows may have other line ends.
		_, _ = io.WriteString(l, strings.ReplaceAll(bootstrap, "\r", "")) // a failure shows in the answer
		words, err := l.await()
		if err != nil || len(words) < 3 {
			return errors.Join(err, io.ErrUnexpectedEOF)
		}
		l.system, l.machine = words[1], words[2]
		if connection := words[3:]; len(connection) == 4 {
			l.address, _ = netip.ParseAddr(connection[2])
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("cannot log in: %w", err)
	}
	return l, nil
}

// Read continues where await has stopped.
func (l *login) Read(p []byte) (int, error) { return l.lines.Read(p) }

// await returns the words of the next line that has the marker.
func (l *login) await() ([]string, error) {
	for {
		line, err := l.lines.ReadSlice('\n')
		if text, ours := strings.CutPrefix(string(line), marker); ours && err == nil {
			return strings.Fields(text), nil
		}
		_, _ = l.banner.Write(line)
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}
}

// watch runs a step of the dialogue. If that fails or stalls, or if ctx ends,
// the connection is closed, and the error holds what ssh and the host have said.
func (l *login) watch(ctx context.Context, step func() error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	l.stall = time.AfterFunc(stallTimeout, func() { cancel(fmt.Errorf("no answer for %v", stallTimeout)) })
	defer l.stall.Stop()
	stop := context.AfterFunc(ctx, func() { l.hangUp(time.Second) })
	err := step()
	if !stop() {
		l.hangUp(time.Second)
		return context.Cause(ctx)
	} else if err != nil {
		return errors.New(strings.TrimSpace(l.ExitReason() + "\n" + l.banner.String()))
	}
	return nil
}

// hangUp gives the host that long to clean up, and reports whether it has.
func (l *login) hangUp(limit time.Duration) bool {
	defer l.Close()
	if l.Finish(limit) {
		return true
	}
	l.Signal(syscall.SIGTERM) // at a password prompt, ssh then restores the terminal
	l.Finish(time.Second)
	return false
}

// launch starts the supervisor. If the host lacks the binary, it calls copying and sends it.
func (l *login) launch(ctx context.Context, b *binary, dir string, copying func()) error {
	f, err := os.Open(b.path)
	if err != nil {
		return err
	}
	defer f.Close()
	err = l.watch(ctx, func() error {
		_, _ = fmt.Fprintf(l, "%s-%s %d %x\n%s\n", b.platform.os, b.platform.arch, b.size, b.digest, relative(dir))
		words, err := l.await()
		if err != nil || len(words) == 0 || words[0] != "upload" {
			return err
		}
		copying()
		for left := b.size; left > 0; l.stall.Reset(stallTimeout) {
			n, err := io.CopyN(l, f, min(left, 32<<10))
			if left -= n; err != nil {
				return err
			}
		}
		l.stall.Reset(10 * stallTimeout) // ssh holds megabytes that are not yet sent
		_, err = l.await()
		return err
	})
	if err != nil && b.cgo && (strings.Contains(err.Error(), "GLIBC") || strings.HasPrefix(err.Error(), "exit status 127")) {
		err = fmt.Errorf("%w\nthis rlncd needs the C library that it was built with: build it with CGO_ENABLED=0", err)
	}
	if err != nil {
		return fmt.Errorf("cannot start rlncd: %w", err)
	}
	return nil
}

// relative makes a folder's name safe as an argument. A login starts in the home folder.
func relative(dir string) string {
	if dir == "" || dir[0] == '/' {
		return dir
	}
	return "./" + strings.TrimPrefix(dir+"/", "~/")
}

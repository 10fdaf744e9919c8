package quicstream

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/exec"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
)

const receiverVariable = "QUICSTREAM_RECEIVER"

// ServeIfChild turns a process that Time started into the receiver, and then
// does not return. A test binary that uses Time calls it first in TestMain.
func ServeIfChild() {
	if os.Getenv(receiverVariable) == "" {
		return
	}
	h, err := New()
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	fmt.Println(h.ID(), h.Socket())
	_, _ = io.Copy(io.Discard, os.Stdin) // ends with the parent, however that dies
	os.Exit(0)
}

// Time sends size bytes from memory to a second process on loopback, and
// returns how long that took once connected.
func Time(ctx context.Context, size int64) (time.Duration, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	child, id, addr, err := startReceiver(ctx)
	if err != nil {
		return 0, fmt.Errorf("start the receiving process (does TestMain call ServeIfChild?): %w", err)
	}
	defer func() { cancel(); _ = child.Wait() }()
	return timeTo(ctx, id, addr, size)
}

// TimeWithin is like Time, with both hosts in this process.
func TimeWithin(ctx context.Context, size int64) (time.Duration, error) {
	h, err := New()
	if err != nil {
		return 0, err
	}
	defer h.Close()
	return timeTo(ctx, h.ID(), h.Socket(), size)
}

func timeTo(ctx context.Context, id peer.ID, addr netip.AddrPort, size int64) (time.Duration, error) {
	h, err := New()
	if err != nil {
		return 0, err
	}
	defer h.Close()
	if err := h.Dial(ctx, id, addr); err != nil {
		return 0, err
	}
	start := time.Now()
	err = h.Send(ctx, id, size)
	return time.Since(start), err
}

func startReceiver(ctx context.Context) (child *exec.Cmd, id peer.ID, addr netip.AddrPort, err error) {
	self, err := os.Executable()
	if err != nil {
		return nil, id, addr, err
	}
	child = exec.CommandContext(ctx, self, "-test.run=^$")
	child.Env, child.Stderr = append(os.Environ(), receiverVariable+"=1"), os.Stderr
	if _, err := child.StdinPipe(); err != nil {
		return nil, id, addr, err
	}
	out, err := child.StdoutPipe()
	if err != nil {
		return nil, id, addr, err
	}
	if err := child.Start(); err != nil {
		return nil, id, addr, err
	}
	var idText, addrText string
	if _, err = fmt.Fscanln(out, &idText, &addrText); err == nil {
		id, err = peer.Decode(idText)
	}
	if err == nil {
		addr, err = netip.ParseAddrPort(addrText)
	}
	if err != nil {
		_ = child.Process.Kill()
		_ = child.Wait()
	}
	return child, id, addr, err
}
